//! Builds a Standard MIDI File of type 0, an event at a time. midly encodes the events.

use midly::live::LiveEvent;
use midly::num::u28;
use midly::{Format, Header, MetaMessage, MidiMessage, Timing, TrackEvent, TrackEventKind};
use pluckwire_core::{Instrument, Message};
use std::ops::RangeInclusive;

/// At 120 beats a minute, a tick is 0.26 ms. Some readers take ten million ticks for damage, and that is 43 minutes.
pub const TICKS_PER_BEAT: u16 = 1920;
/// The tempos that may be asked for, in beats a minute. At the slowest, a tick is 1 ms.
pub const TEMPOS: RangeInclusive<f64> = 30.0..=400.0;
/// The bytes before the first event. The last four hold the length of the track.
pub(crate) const HEADER: usize = 22;
/// Events are encoded this many at a time, since they take ten times the memory until then.
const BATCH: usize = 4096;
/// The controllers that select a registered parameter and give its value, and the parameter that sets up an MPE zone.
const SELECT: u8 = 100;
const VALUE: [u8; 2] = [6, 38];
const MPE_ZONE: u8 = 6;

/// Times are in quarter notes from the start of the file. One that lies before the last is moved up to it.
#[derive(Clone, Default)]
pub struct MidiTrack {
    encoded: Vec<u8>,
    events: Vec<TrackEvent<'static>>,
    tick: u64,
    /// The instrument's program, if that is sent, and a bit for each channel that has been told it.
    program: Option<u8>,
    told: u16,
    /// The last registered parameter that was selected, and its tick.
    selected: Option<(u8, u64)>,
    /// The values that wait for the tick after their selection.
    deferred: Vec<Message>,
    has_zone: bool,
}

fn encode(events: &[TrackEvent]) -> Vec<u8> {
    let (header, mut bytes) = (Header::new(Format::SingleTrack, Timing::Metrical(TICKS_PER_BEAT.into())), Vec::new());
    midly::write_std(&header, [events], &mut bytes).expect("a batch of events fits in memory and in a track");
    bytes
}

/// The start of a file whose events have so many bytes.
pub(crate) fn header(length: usize) -> anyhow::Result<Vec<u8>> {
    let length =
        u32::try_from(length).map_err(|_| anyhow::anyhow!("it would pass the 4 GB that a MIDI track holds"))?;
    Ok([&encode(&[])[..HEADER - 4], &length.to_be_bytes()].concat())
}

fn ticks(beat: f64) -> u64 {
    (beat * f64::from(TICKS_PER_BEAT)).round() as u64
}

impl MidiTrack {
    /// A track that names its instrument. With `has_program`, a player also gets its sound from General MIDI, and does
    /// not take it for a piano. That would replace the patch of a synth in a DAW.
    pub fn new(instrument: Instrument, has_program: bool) -> Self {
        let (name, program) = instrument.general_midi();
        let mut track = Self { program: has_program.then_some(program), ..Self::default() };
        track.meta(0.0, MetaMessage::TrackName(b"Pluckwire"));
        track.meta(0.0, MetaMessage::InstrumentName(name.as_bytes()));
        track
    }

    pub fn tempo(&mut self, beat: f64, beats_a_minute: f64) {
        let microseconds = ((60e6 / beats_a_minute).round() as u32).clamp(1, 0xff_ffff);
        self.meta(beat, MetaMessage::Tempo(microseconds.into()));
    }

    /// Sets the time signature. The denominator is a power of two.
    pub fn signature(&mut self, beat: f64, [numerator, denominator]: [u8; 2]) {
        const CLOCKS_IN_A_CLICK: u8 = 24;
        const THIRTY_SECONDS_IN_A_QUARTER: u8 = 8;
        let power = denominator.trailing_zeros() as u8;
        self.meta(beat, MetaMessage::TimeSignature(numerator, power, CLOCKS_IN_A_CLICK, THIRTY_SECONDS_IN_A_QUARTER));
    }

    /// Names the key at the start: its sharps, or flats if that is negative.
    pub fn key(&mut self, fifths: i8, is_minor: bool) {
        self.meta(0.0, MetaMessage::KeySignature(fifths, is_minor));
    }

    /// Adds a message. The value of a registered parameter comes at least a tick after its selection, because Ardour
    /// sorts the controllers of one tick by their numbers.
    pub fn message(&mut self, beat: f64, message: Message) {
        let mut tick = ticks(beat).max(self.tick);
        match (message, self.selected) {
            (Message::ControlChange { controller: SELECT, value, .. }, _) => {
                (self.selected, self.has_zone) = (Some((value, tick)), self.has_zone || value == MPE_ZONE);
            }
            // A synth ends its notes when it gets a zone, so they wait for that. They need not wait for a bend range.
            (Message::ControlChange { controller, .. }, Some((parameter, at)))
                if VALUE.contains(&controller) && at == tick =>
            {
                if parameter != MPE_ZONE {
                    return self.deferred.push(message);
                }
                tick += 1;
            }
            (Message::NoteOn { channel, .. }, _) => self.tell_program(tick, if self.has_zone { 0 } else { channel }),
            _ => {}
        }
        self.push(tick, kind_of(message));
    }

    fn tell_program(&mut self, tick: u64, channel: u8) {
        if let Some(program) = self.program.filter(|_| self.told >> channel & 1 == 0) {
            self.told |= 1 << channel;
            let message = MidiMessage::ProgramChange { program: program.into() };
            self.push(tick, TrackEventKind::Midi { channel: channel.into(), message });
        }
    }

    /// Ends the track, and gives the whole file.
    pub fn finish(mut self, beat: f64) -> anyhow::Result<Vec<u8>> {
        self.end(beat);
        let events = self.take_bytes();
        Ok([header(events.len())?, events].concat())
    }

    pub(crate) fn end(&mut self, beat: f64) {
        self.push(
            ticks(beat).max(self.tick + u64::from(!self.deferred.is_empty())),
            TrackEventKind::Meta(MetaMessage::EndOfTrack),
        );
    }

    /// The events since the last call, as the file has them.
    pub(crate) fn take_bytes(&mut self) -> Vec<u8> {
        self.encode_batch();
        std::mem::take(&mut self.encoded)
    }

    fn encode_batch(&mut self) {
        self.encoded.extend(&encode(&self.events)[HEADER..]);
        self.events.clear();
    }

    fn meta(&mut self, beat: f64, message: MetaMessage<'static>) {
        self.push(ticks(beat), TrackEventKind::Meta(message));
    }

    fn push(&mut self, tick: u64, kind: TrackEventKind<'static>) {
        if tick > self.tick {
            let next = self.tick + 1;
            std::mem::take(&mut self.deferred).into_iter().for_each(|value| self.push(next, kind_of(value)));
        }
        let (mut gap, longest) = (tick.saturating_sub(self.tick), u28::max_value());
        self.tick += gap;
        while gap > longest.as_int().into() {
            // An empty text bridges a gap that is too long for one event.
            self.events.push(TrackEvent { delta: longest, kind: TrackEventKind::Meta(MetaMessage::Text(b"")) });
            gap -= u64::from(longest.as_int());
        }
        self.events.push(TrackEvent { delta: (gap as u32).into(), kind });
        if self.events.len() >= BATCH {
            self.encode_batch();
        }
    }
}

fn kind_of(message: Message) -> TrackEventKind<'static> {
    match LiveEvent::parse(&message.to_bytes()[..message.size()]) {
        Ok(LiveEvent::Midi { channel, message }) => TrackEventKind::Midi { channel, message },
        _ => unreachable!("the engine sends only channel messages"),
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    /// Each channel message of a file, with its tick.
    pub fn messages(bytes: &[u8]) -> Vec<(u64, Vec<u8>)> {
        let (mut now, mut found) = (0, Vec::new());
        for event in &midly::Smf::parse(bytes).unwrap().tracks[0] {
            now += u64::from(event.delta.as_int());
            let mut bytes = Vec::new();
            found.extend(event.kind.as_live_event().map(|live| live.write_std(&mut bytes)).map(|_| (now, bytes)));
        }
        found
    }

    fn set(track: &mut MidiTrack, beat: f64, channel: u8, pairs: &[(u8, u8)]) {
        for &(controller, value) in pairs {
            track.message(beat, Message::ControlChange { channel, controller, value });
        }
    }

    #[test]
    fn a_program_goes_once_to_each_channel_or_to_the_manager_of_a_zone_or_nowhere() {
        for (has_program, has_zone, told) in
            [(true, false, &[0xc1, 0xcf][..]), (true, true, &[0xc0]), (false, false, &[])]
        {
            let mut track = MidiTrack::new(Instrument::Bass, has_program);
            set(&mut track, 0.0, 0, if has_zone { &[(101, 0), (100, 6), (6, 15)] } else { &[] });
            [1, 15, 1]
                .into_iter()
                .for_each(|channel| track.message(1.0, Message::NoteOn { channel, key: 40, velocity: 9 }));
            let programs =
                messages(&track.finish(1.0).unwrap()).into_iter().map(|it| it.1).filter(|it| it[0] >> 4 == 0xc);
            assert_eq!(Vec::from_iter(programs), Vec::from_iter(told.iter().map(|&status| vec![status, 33])));
        }
    }

    #[test]
    fn a_value_comes_a_tick_after_its_selection_and_only_a_zone_makes_a_note_wait() {
        for (parameter, note) in [(0, 0), (MPE_ZONE, 1)] {
            for beat in [0.0, 0.3, 7.0] {
                let mut track = MidiTrack::new(Instrument::Guitar, false);
                set(&mut track, beat, 0, &[(101, 0), (100, parameter), (6, 12)]);
                track.message(beat, Message::NoteOn { channel: 0, key: 40, velocity: 9 });
                let found = messages(&track.finish(beat).unwrap());
                let tick = |start: &[u8]| found.iter().find(|it| it.1.starts_with(start)).unwrap().0 - ticks(beat);
                assert_eq!([tick(&[0xb0, 101]), tick(&[0xb0, 100]), tick(&[0xb0, 6]), tick(&[0x90])], [0, 0, 1, note]);
            }
        }
    }

    #[test]
    fn gaps_of_every_width_and_more_events_than_a_batch_are_read_back() {
        let ticks = Vec::from_iter((0..10_000).chain([16_638, 33_022, 2_130_174, 1 << 28, 3 << 28]));
        let mut track = MidiTrack::new(Instrument::Guitar, false);
        for &tick in &ticks {
            track.message(tick as f64 / 1920.0, Message::ChannelPressure { channel: 2, value: 9 });
        }
        assert_eq!(Vec::from_iter(messages(&track.finish(0.0).unwrap()).iter().map(|it| it.0)), ticks);
    }
}
