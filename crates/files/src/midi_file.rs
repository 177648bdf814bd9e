//! Writes a Standard MIDI File of type 0 as the events come, so that its length costs no memory.

use crate::output::{Claim, Pending, blame, is_special, sync};
use pluckwire_core::{Instrument, Message};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::ops::RangeInclusive;
use std::{fs::File, path::Path, path::PathBuf};

/// At 120 beats a minute, a tick is 0.26 ms. Some readers take ten million ticks for damage, and that is 43 minutes.
pub const TICKS_PER_BEAT: u16 = 1920;
/// In beats a minute. At the slowest, a tick is 1 ms.
pub const TEMPOS: RangeInclusive<f64> = 30.0..=400.0;
/// The longest gap that one event can have before it.
const LONGEST_GAP: u64 = (1 << 28) - 1;
/// Where the track's length is stored, and where its events begin.
const LENGTH_AT: u64 = 18;
const EVENTS_AT: u64 = 22;

/// Times are in quarter notes from the start of the file. One that lies before the last is moved up to it.
pub struct MidiWriter<W> {
    out: W,
    tick: u64,
    /// The instrument's number in General MIDI, and a bit for each channel that has been told it.
    program: Option<u8>,
    told: u16,
}

impl<W: Write + Seek> MidiWriter<W> {
    pub fn new(mut out: W) -> io::Result<Self> {
        out.write_all(&[&b"MThd\0\0\0\x06\0\0\0\x01"[..], &TICKS_PER_BEAT.to_be_bytes(), b"MTrk\0\0\0\0"].concat())?;
        let mut writer = Self { out, tick: 0, program: None, told: 0 };
        writer.event(0.0, b"\xff\x03\x09Pluckwire")?;
        Ok(writer)
    }

    /// Names the instrument, which a notation program or a player would otherwise take for a piano.
    pub fn instrument(&mut self, instrument: Instrument) -> io::Result<()> {
        let (name, program) = match instrument {
            Instrument::Bass => ("Electric Bass", 33),
            Instrument::Voice => ("Voice", 53),
            Instrument::Wind => ("Clarinet", 71),
            _ => ("Electric Guitar", 27),
        };
        self.program = Some(program);
        self.event(0.0, &[&[0xff, 0x04, name.len() as u8], name.as_bytes()].concat())
    }

    /// Sets the tempo, and gives it back as the file rounds it.
    pub fn tempo(&mut self, beat: f64, beats_a_minute: f64) -> io::Result<f64> {
        let microseconds = ((60e6 / beats_a_minute).round() as u32).clamp(1, 0xff_ffff);
        let [_, high, middle, low] = microseconds.to_be_bytes();
        self.event(beat, &[0xff, 0x51, 3, high, middle, low])?;
        Ok(60e6 / f64::from(microseconds))
    }

    /// Sets the time signature. The denominator is a power of two.
    pub fn signature(&mut self, beat: f64, [numerator, denominator]: [u8; 2]) -> io::Result<()> {
        /// MIDI clocks in a click of the metronome, and thirty-second notes in a quarter.
        const USUAL: [u8; 2] = [24, 8];
        self.event(beat, &[0xff, 0x58, 4, numerator, denominator.trailing_zeros() as u8, USUAL[0], USUAL[1]])
    }

    /// Names the key at the start: its sharps, or flats if that is negative.
    pub fn key(&mut self, fifths: i8, is_minor: bool) -> io::Result<()> {
        self.event(0.0, &[0xff, 0x59, 2, fifths.cast_unsigned(), is_minor.into()])
    }

    pub fn message(&mut self, beat: f64, message: Message) -> io::Result<()> {
        if let (Message::NoteOn { channel, .. }, Some(program)) = (message, self.program)
            && self.told >> channel & 1 == 0
        {
            self.told |= 1 << channel;
            self.event(beat, &[0xc0 | channel, program])?;
        }
        self.event(beat, &message.to_bytes()[..message.size()])
    }

    pub fn finish(mut self, beat: f64) -> io::Result<W> {
        self.end_track(beat)?;
        Ok(self.out)
    }

    /// Makes the file whole, and gives its length.
    fn end_track(&mut self, beat: f64) -> io::Result<u64> {
        self.event(beat, &[0xff, 0x2f, 0])?;
        let end = self.out.stream_position()?;
        let length = u32::try_from(end - EVENTS_AT);
        let length = length.map_err(|_| io::Error::other("it would pass the 4 GB that a MIDI track holds"))?;
        self.out.seek(SeekFrom::Start(LENGTH_AT))?;
        self.out.write_all(&length.to_be_bytes())?;
        self.out.flush()?;
        Ok(end)
    }

    fn event(&mut self, beat: f64, bytes: &[u8]) -> io::Result<()> {
        // Each time is rounded by itself, so that rounding errors do not add up.
        let tick = ((beat * f64::from(TICKS_PER_BEAT)).round() as u64).max(self.tick);
        let mut gap = tick - std::mem::replace(&mut self.tick, tick);
        while gap > LONGEST_GAP {
            // An empty text bridges the gap.
            self.out.write_all(&[0xff, 0xff, 0xff, 0x7f, 0xff, 0x01, 0])?;
            gap -= LONGEST_GAP;
        }
        for shift in [21, 14, 7].into_iter().filter(|shift| gap >> shift > 0) {
            self.out.write_all(&[0x80 | (gap >> shift) as u8])?;
        }
        self.out.write_all(&[gap as u8 & 0x7f])?;
        self.out.write_all(bytes)
    }
}

/// A file at one tempo, with times in seconds.
pub struct MidiFile {
    writer: MidiWriter<BufWriter<File>>,
    path: PathBuf,
    /// `None` if it is written in its place.
    pending: Option<Pending>,
    beats_a_second: f64,
}

impl MidiFile {
    /// A file that appears only when it is finished.
    pub fn create(path: &Path, tempo: f64, instrument: Instrument) -> anyhow::Result<Self> {
        let (pending, file) = Pending::create(path)?;
        Self::new(path, file, Some(pending), tempo, instrument)
    }

    /// A file that is in its place from the start, and is whole after each [`Self::save`]. It has a numbered name if
    /// another program is writing the one that was asked for. Also gives the name under which an earlier file is kept.
    pub fn growing(path: &Path, tempo: f64, instrument: Instrument) -> anyhow::Result<(Self, Option<PathBuf>)> {
        if is_special(path) {
            return Ok((Self::create(path, tempo, instrument)?, None));
        }
        let Claim { path, file, kept } = Claim::new(path)?;
        let mut file = Self::new(&path, file, None, tempo, instrument)?;
        file.save(0.0, std::iter::empty())?;
        Ok((file, kept))
    }

    fn new(
        path: &Path,
        file: File,
        pending: Option<Pending>,
        tempo: f64,
        instrument: Instrument,
    ) -> anyhow::Result<Self> {
        let begin = || {
            let mut writer = MidiWriter::new(BufWriter::new(file))?;
            writer.instrument(instrument)?;
            writer.signature(0.0, [4, 4])?;
            io::Result::Ok((writer.tempo(0.0, tempo)?, writer))
        };
        let (tempo, writer) = blame(path, begin())?;
        Ok(Self { writer, path: path.to_owned(), pending, beats_a_second: tempo / 60.0 })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn write(&mut self, time: f64, message: Message) -> anyhow::Result<()> {
        blame(&self.path, self.writer.message(time * self.beats_a_second, message))
    }

    /// Ends the file for now, with these messages. What is written next takes their place.
    pub fn save(&mut self, time: f64, mut endings: impl Iterator<Item = Message>) -> anyhow::Result<()> {
        let (writer, beat) = (&mut self.writer, time * self.beats_a_second);
        let mut save = || {
            let (tick, place) =
                (writer.tick, writer.out.get_mut().stream_position()? + writer.out.buffer().len() as u64);
            endings.try_for_each(|message| writer.message(beat, message))?;
            let length = writer.end_track(beat)?;
            writer.out.get_ref().set_len(length)?;
            writer.tick = tick;
            writer.out.seek(SeekFrom::Start(place)).map(drop)
        };
        blame(&self.path, save())
    }

    pub fn finish(mut self, time: f64) -> anyhow::Result<()> {
        self.save(time, std::iter::empty())?;
        match self.pending {
            Some(pending) => pending.commit(),
            None => blame(&self.path, sync(self.writer.out.get_ref())),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_growing_file_is_whole_after_every_save_and_ends_as_one_that_was_never_saved() {
        let folder = tempfile::tempdir().unwrap();
        let [grown, plain] = ["grown", "plain"].map(|name| folder.path().join(name));
        let mut files = [
            MidiFile::growing(&grown, 120.0, Instrument::Bass).unwrap().0,
            MidiFile::create(&plain, 120.0, Instrument::Bass).unwrap(),
        ];
        for key in 0..40 {
            let message = Message::NoteOn { channel: 0, key, velocity: 9 };
            files.iter_mut().for_each(|file| file.write(key.into(), message).unwrap());
            let endings = (0..key % 7).map(|key| Message::NoteOff { channel: 0, key });
            files[0].save(f64::from(key) + 0.5, endings).unwrap();
            let bytes = std::fs::read(&grown).unwrap();
            let track = &midly::Smf::parse(&bytes).unwrap().tracks[0];
            assert_eq!(track.iter().filter_map(|it| it.kind.as_live_event()).count(), usize::from(key + 2 + key % 7));
        }
        files.into_iter().for_each(|file| file.finish(41.0).unwrap());
        assert_eq!(std::fs::read(grown).unwrap(), std::fs::read(plain).unwrap());
    }

    #[test]
    fn two_growing_files_of_one_name_are_both_whole_and_an_earlier_one_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        std::fs::write(path("take.mid"), "earlier").unwrap();
        let files = [(); 2].map(|()| MidiFile::growing(&path("take.mid"), 120.0, Instrument::Guitar).unwrap());
        for ((mut file, kept), (key, name)) in files.into_iter().zip([(40, "take.mid"), (50, "take 002.mid")]) {
            assert_eq!((file.path(), kept), (&*path(name), (key == 40).then(|| path("take 001.mid"))));
            file.write(1.0, Message::NoteOn { channel: 0, key, velocity: 9 }).unwrap();
            file.finish(2.0).unwrap();
            assert!(std::fs::read(path(name)).unwrap().windows(3).any(|bytes| bytes == [0x90, key, 9]));
        }
        assert_eq!(std::fs::read(path("take 001.mid")).unwrap(), b"earlier");
    }

    #[test]
    fn each_channel_is_told_the_instrument_once_before_its_first_note() {
        let mut writer = MidiWriter::new(io::Cursor::new(Vec::new())).unwrap();
        writer.instrument(Instrument::Bass).unwrap();
        for channel in [1, 15, 1] {
            writer.message(0.0, Message::NoteOn { channel, key: 40, velocity: 9 }).unwrap();
        }
        let bytes = writer.finish(0.0).unwrap().into_inner();
        assert!(
            bytes.ends_with(b"Electric Bass\0\xc1\x21\0\x91\x28\x09\0\xcf\x21\0\x9f\x28\x09\0\x91\x28\x09\0\xff\x2f\0")
        );
    }

    #[test]
    fn gaps_of_every_width_are_read_back_by_another_parser() {
        let ticks = [0, 127, 255, 16_638, 33_022, 2_130_174, 1 << 28, 3 << 28];
        let mut writer = MidiWriter::new(io::Cursor::new(Vec::new())).unwrap();
        for tick in ticks {
            writer.message(tick as f64 / 1920.0, Message::ChannelPressure { channel: 2, value: 9 }).unwrap();
        }
        let bytes = writer.finish(0.0).unwrap().into_inner();
        let (file, mut now, mut found) = (midly::Smf::parse(&bytes).unwrap(), 0, Vec::new());
        for event in &file.tracks[0] {
            now += u64::from(event.delta.as_int());
            found.extend(event.kind.as_live_event().map(|_| now));
        }
        assert_eq!(found, ticks);
    }
}
