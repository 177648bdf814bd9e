//! Checks the times that a file states against the audio that was decoded.

use super::fault::{Fault, Result};
use symphonia::core::codecs::audio::well_known::CODEC_ID_OPUS;
use symphonia::core::formats::well_known::{FORMAT_ID_FLAC, FORMAT_ID_ISOMP4, FORMAT_ID_MKV};
use symphonia::core::formats::{FormatId, Track};
use symphonia::core::packet::Packet;

/// The longest pauses that are believed, in seconds: before the sound begins, and within it.
pub const LONGEST_WAIT: f64 = 600.0;
const LONGEST_PAUSE: f64 = 10.0;
/// The seconds by which a packet's time may be off, except in FLAC, whose times are exact.
const JITTER: f64 = 0.05;
/// The seconds by which a packet may be early in MP4 and Matroska, whose times may come from a recorder's clock.
const EARLIEST: f64 = 0.5;
/// The seconds by which the difference of two times may be off when they are rounded to milliseconds.
const ROUNDING: f64 = 0.002;
/// The most frames of padding that an MP3 file can declare.
const MP3_PADDING: f64 = 4096.0;
/// The share of each packet's lateness that is put down to the drift of a recorder's clock.
const DRIFT: f64 = 0.01;

/// Follows one track. All times are in seconds.
pub struct Clock {
    format: FormatId,
    tick: f64,
    length: Option<f64>,
    /// The time at which the next packet is due.
    due: Option<f64>,
    /// The start and the end of the last packet.
    last: Option<(f64, f64)>,
    packets: u64,
    /// For Opus, the decoded lengths of the last two packets.
    opus_lengths: Option<[f64; 2]>,
}

impl Clock {
    pub fn new(format: FormatId, track: &Track, rate: u32) -> Self {
        let tick = track.time_base.map_or(1.0 / f64::from(rate), |it| it.numer.get() as f64 / it.denom.get() as f64);
        let length = track.duration.map(|ticks| ticks.get() as f64 * tick);
        let due = length.filter(|_| format == FORMAT_ID_FLAC).map(|_| 0.0);
        let is_opus = track.codec_params.as_ref().and_then(|it| it.audio()).is_some_and(|it| it.codec == CODEC_ID_OPUS);
        Self { format, tick, length, due, last: None, packets: 0, opus_lengths: is_opus.then_some([0.0; 2]) }
    }

    /// Notes a packet of another track. Matroska's tracks share one clock, which the picture may start.
    pub fn pass(&mut self, packet: &Packet) {
        if self.format == FORMAT_ID_MKV {
            self.due.get_or_insert(packet.pts.get() as f64 * self.tick);
        }
    }

    /// Whether the last packet was the first that holds sound. A fragmented MP4 file states a late start as the length
    /// of the packet before it.
    pub fn is_starting(&self) -> bool {
        self.packets <= 1 + u64::from(self.format == FORMAT_ID_ISOMP4)
    }

    /// The pause before a packet that gave so many seconds of audio.
    pub fn pause_before(&mut self, packet: &Packet, seconds: f64) -> Result<f64> {
        let time = packet.pts.get() as f64 * self.tick;
        let step = self.last.replace((time, time + packet.dur.get() as f64 * self.tick)).map(|last| time - last.0);
        // The packets of one Matroska block may all have the block's time.
        let step = step.filter(|&step| step != 0.0 || self.format != FORMAT_ID_MKV);
        let due = self.due.unwrap_or(time);
        let late = if step.is_some() || self.packets == 0 { time - due } else { 0.0 };
        self.packets += 1;

        // Almost any bytes decode as Opus, so damage shows only as a change of length that the times deny.
        if let Some(([before, last], step)) = self.opus_lengths.zip(step)
            && before > 0.0
            && last != before
            && (step - last).abs() > ROUNDING
        {
            return Err(Fault::Damaged);
        }
        self.opus_lengths = self.opus_lengths.map(|[_, last]| [last, seconds]);

        // Symphonia trims away whatever follows the length that an MP3 file states.
        let is_trimmed = packet.block_dur() != packet.dur;
        if is_trimmed && self.length.is_some_and(|length| time > length + MP3_PADDING * self.tick) {
            return Err(Fault::RunsOn);
        }
        // Only MP4 and Matroska can state a pause. In any other container, a late packet means that audio was lost.
        let (earliest, latest) = match self.format {
            FORMAT_ID_ISOMP4 | FORMAT_ID_MKV if self.is_starting() => (EARLIEST, LONGEST_WAIT),
            FORMAT_ID_ISOMP4 | FORMAT_ID_MKV => (EARLIEST, LONGEST_PAUSE),
            _ => (self.tolerance(), self.tolerance()),
        };
        if late > latest {
            return Err(Fault::Gap);
        } else if -late > earliest {
            return Err(Fault::Other("its time runs backwards, so it is damaged or joined from several files"));
        }
        let pause = if late > self.tolerance() { late } else { 0.0 };
        // A trimmed packet gives less audio than its time counts, so the next packet sets the clock anew.
        self.due = (!is_trimmed).then_some(due + pause + DRIFT * (late - pause) + seconds);
        Ok(pause)
    }

    fn tolerance(&self) -> f64 {
        if self.format == FORMAT_ID_FLAC { self.tick / 2.0 } else { JITTER }
    }

    /// The time that the file states for the end of the last packet.
    pub fn reached(&self) -> f64 {
        self.last.map_or(0.0, |last| last.1)
    }

    /// The share of the stated length that has been read.
    pub fn progress(&self) -> Option<f64> {
        self.length.filter(|&length| length > 0.0).map(|length| self.reached() / length)
    }

    /// Whether the packets so far end before the stated length.
    pub fn falls_short(&self) -> bool {
        self.length.is_some_and(|length| self.reached() + self.tolerance() < length)
    }
}
