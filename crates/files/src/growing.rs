//! A MIDI file that is written while someone plays, and is valid after every save, even one that fails.

use crate::midi_file::{HEADER, MidiTrack, header};
use crate::output::{self, blame, is_special, sync};
use anyhow::Result;
use pluckwire_core::{Instrument, Message};
use std::fs::{File, TryLockError};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

/// In beats a minute.
const TEMPO: f64 = 120.0;

/// What the file is written through.
pub trait Disk: Write + Seek {
    fn set_length(&mut self, length: u64) -> io::Result<()>;
}

impl Disk for File {
    fn set_length(&mut self, length: u64) -> io::Result<()> {
        self.set_len(length)
    }
}

/// Times are in seconds.
pub struct GrowingMidiFile<D = File> {
    path: PathBuf,
    file: D,
    track: MidiTrack,
    /// How many bytes of events are saved for good, and the bytes after them, which end the file for now.
    saved: usize,
    ending: Vec<u8>,
}

impl GrowingMidiFile {
    /// Starts a file, under a numbered name if another Pluckwire is writing the one that was asked for. Also gives the
    /// numbered name under which an earlier file is kept.
    pub fn create(path: &Path, instrument: Instrument) -> Result<(Self, Option<PathBuf>)> {
        if is_special(path) {
            return Ok((Self::on(blame(path, tempfile::tempfile())?, path, instrument)?, None));
        }
        let file = blame(path, File::options().read(true).write(true).create(true).truncate(false).open(path))?;
        // Some network shares have no locks, so only a lock that is taken counts.
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            return Self::create(&output::write_beside(path, &[])?, instrument);
        }
        let mut earlier = Vec::new();
        blame(path, (&file).read_to_end(&mut earlier))?;
        let kept = (!earlier.is_empty()).then(|| output::write_beside(path, &earlier)).transpose()?;
        Ok((Self::on(file, path, instrument)?, kept))
    }

    pub fn finish(mut self, time: f64) -> Result<()> {
        self.save(time, std::iter::empty())?;
        if !is_special(&self.path) {
            return blame(&self.path, sync(&self.file));
        }
        blame(&self.path, self.file.rewind())?;
        output::Destination::named(&self.path).write(self.file)
    }
}

impl<D: Disk> GrowingMidiFile<D> {
    fn on(file: D, path: &Path, instrument: Instrument) -> Result<Self> {
        let mut track = MidiTrack::new(instrument, true);
        track.signature(0.0, [4, 4]);
        track.tempo(0.0, TEMPO);
        let mut file = Self { path: path.into(), file, track, saved: 0, ending: Vec::new() };
        file.save(0.0, std::iter::empty()).map(|()| file)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The message reaches the disk with the next save.
    pub fn write(&mut self, time: f64, message: Message) {
        self.track.message(time * TEMPO / 60.0, message);
    }

    /// Ends the file for now, with these messages. What is written next takes their place. If the save fails, the file
    /// is put back as the last one left it, and must not be saved again.
    pub fn save(&mut self, time: f64, endings: impl Iterator<Item = Message>) -> Result<()> {
        let (new, mut closing, beat) = (self.track.take_bytes(), self.track.clone(), time * TEMPO / 60.0);
        endings.for_each(|message| closing.message(beat, message));
        closing.end(beat);
        let ending = closing.take_bytes();
        if let Err(error) = self.replace_ending(&[&new[..], &ending].concat()) {
            // The old ending needs no room that it has not got already.
            _ = self.replace_ending(&self.ending.clone());
            return Err(error);
        }
        (self.saved, self.ending) = (self.saved + new.len(), ending);
        Ok(())
    }

    fn replace_ending(&mut self, bytes: &[u8]) -> Result<()> {
        let (start, header, file) = (HEADER + self.saved, header(self.saved + bytes.len())?, &mut self.file);
        let mut write = || {
            file.seek(SeekFrom::Start(start as u64))?;
            file.write_all(bytes)?;
            file.set_length((start + bytes.len()) as u64)?;
            file.rewind()?;
            file.write_all(&header)
        };
        blame(&self.path, write())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::midi_file::tests::messages;
    use std::io::Cursor;

    fn on(key: u8) -> Message {
        Message::NoteOn { channel: 0, key, velocity: 9 }
    }

    /// A disk with room for so many bytes.
    struct Small(Cursor<Vec<u8>>, u64);

    impl Write for Small {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            match self.1.saturating_sub(self.0.position()) as usize {
                0 => Err(io::ErrorKind::StorageFull.into()),
                room => self.0.write(&bytes[..room.min(bytes.len())]),
            }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    impl Seek for Small {
        fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
            self.0.seek(place)
        }
    }

    impl Disk for Small {
        fn set_length(&mut self, length: u64) -> io::Result<()> {
            self.0.get_mut().truncate(length as usize);
            Ok(())
        }
    }

    #[test]
    fn wherever_the_disk_fills_up_the_file_is_as_the_last_save_left_it() {
        for room in 100..300 {
            let mut file =
                GrowingMidiFile::on(Small(Cursor::default(), room), "take.mid".as_ref(), Instrument::Bass).unwrap();
            for key in 0.. {
                let before = file.file.0.get_ref().clone();
                file.write(key.into(), on(key));
                let saved =
                    file.save(f64::from(key) + 0.5, (0..key % 7).map(|key| Message::NoteOff { channel: 0, key }));
                if saved.is_err() {
                    assert_eq!(file.file.0.get_ref(), &before, "{room}");
                    break;
                }
                assert_eq!(messages(file.file.0.get_ref()).len(), usize::from(key + 2 + key % 7));
            }
        }
    }

    #[test]
    fn two_files_of_one_name_are_both_whole_and_an_earlier_one_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| folder.path().join(name);
        std::fs::write(path("take.mid"), "earlier".repeat(99)).unwrap();
        let files = [(); 2].map(|()| GrowingMidiFile::create(&path("take.mid"), Instrument::Guitar).unwrap());
        for ((mut file, kept), (key, name)) in files.into_iter().zip([(40, "take.mid"), (50, "take 002.mid")]) {
            assert_eq!((file.path(), kept), (&*path(name), (key == 40).then(|| path("take 001.mid"))));
            file.write(1.0, on(key));
            file.finish(2.0).unwrap();
            assert_eq!(messages(&std::fs::read(path(name)).unwrap())[1..], [(3840, vec![0x90, key, 9])]);
        }
        assert_eq!(std::fs::read_to_string(path("take 001.mid")).unwrap(), "earlier".repeat(99));
    }
}
