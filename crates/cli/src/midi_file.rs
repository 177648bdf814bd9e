//! Standard MIDI Files.

use crate::performance::Performance;
use anyhow::{Context, Result, anyhow};
use midly::num::{u15, u24, u28};
use midly::{Format, Header, MetaMessage, Smf, Timing, TrackEvent, TrackEventKind, live::LiveEvent};

/// At 120 beats a minute, a tick is 0.05 ms.
const TICKS_PER_BEAT: u16 = 9600;
const MICROSECONDS_PER_BEAT: u32 = 500_000;
const TICKS_PER_SECOND: u64 = TICKS_PER_BEAT as u64 * 1_000_000 / MICROSECONDS_PER_BEAT as u64;

/// A type 0 file, as long as the recording.
pub fn encode(performance: &Performance) -> Result<Vec<u8>> {
    let tempo = TrackEventKind::Meta(MetaMessage::Tempo(u24::new(MICROSECONDS_PER_BEAT)));
    let mut track = Vec::with_capacity(performance.events.len() + 3);
    let mut now = 0;
    let mut add = |sample: u64, kind| {
        // Each time is rounded by itself, so that rounding errors do not add up.
        let rate = u64::from(performance.rate);
        let tick = (sample * TICKS_PER_SECOND + rate / 2) / rate;
        // The longest gap that the format can hold is almost four hours. Repeating the tempo bridges a longer one.
        let longest = u28::max_value();
        while tick - now > u64::from(longest.as_int()) {
            track.push(TrackEvent { delta: longest, kind: tempo });
            now += u64::from(longest.as_int());
        }
        track.push(TrackEvent { delta: u28::new((tick - now) as u32), kind });
        now = tick;
    };
    add(0, TrackEventKind::Meta(MetaMessage::TrackName(b"Pluckwire")));
    add(0, tempo);
    for event in &performance.events {
        match LiveEvent::parse(&event.message.to_bytes()) {
            Ok(LiveEvent::Midi { channel, message }) => add(event.sample, TrackEventKind::Midi { channel, message }),
            _ => return Err(anyhow!("{:?} is not a channel message", event.message)),
        }
    }
    add(performance.length, TrackEventKind::Meta(MetaMessage::EndOfTrack));
    let header = Header::new(Format::SingleTrack, Timing::Metrical(u15::new(TICKS_PER_BEAT)));
    let mut bytes = Vec::new();
    Smf { header, tracks: vec![track] }.write_std(&mut bytes).context("cannot encode the MIDI file")?;
    Ok(bytes)
}
