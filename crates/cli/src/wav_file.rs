//! Streams a built-in sound to a WAV file.

use anyhow::{Result, ensure};
use pluckwire_core::{Engine, voices::Sounds};
use pluckwire_files::output::{Destination, blame};
use std::{fs::File, io::BufWriter, io::Read, io::Seek, path::Path};

const BITS: u16 = 24;
/// The format counts its bytes in 32 bits.
const MOST_SAMPLES: u64 = (u32::MAX as u64 - 100) / (BITS as u64 / 8);

/// Whether a file is a WAV file whose header is not exactly what is written here. A slip such as `-o *.wav` names one.
fn holds_a_recording(path: &Path) -> bool {
    let mut head = Vec::new();
    let read = path.is_file().then(|| File::open(path).and_then(|file| file.take(68).read_to_end(&mut head)));
    let has = |at: usize, bytes: &[u8]| head.get(at..at + bytes.len()) == Some(bytes);
    let is_own = has(12, b"fmt \x28\0\0\0\xfe\xff\x01\0") && has(34, &BITS.to_le_bytes()) && has(60, b"data");
    read.is_some() && has(8, b"WAVE") && !is_own
}

/// A sound, and the file that it is being recorded to. The file appears only when it is finished.
pub struct Recorder {
    pub sounds: Sounds,
    writer: hound::WavWriter<BufWriter<File>>,
    scratch: File,
    output: Destination,
    rate: f64,
    written: u64,
    to_skip: u64,
}

impl Recorder {
    pub fn new(sounds: Sounds, rate: u32, output: Destination) -> Result<Self> {
        let (path, scratch) = (&output.path, output.scratch()?);
        ensure!(
            !holds_a_recording(path),
            "{}: it holds a recording that the clarinet did not make; name another file, or remove that one",
            path.display()
        );
        let file = blame(path, scratch.try_clone())?;
        let spec = hound::WavSpec {
            channels: 1,
            sample_rate: rate,
            bits_per_sample: BITS,
            sample_format: hound::SampleFormat::Int,
        };
        let writer = blame(path, hound::WavWriter::new(BufWriter::new(file), spec))?;
        Ok(Self { sounds, writer, scratch, output, rate: rate.into(), written: 0, to_skip: 0 })
    }

    /// Refuses a length in seconds that the format cannot hold.
    pub fn check_length(&self, seconds: f64) -> Result<()> {
        ensure!(
            seconds * self.rate < MOST_SAMPLES as f64,
            "the sound would pass the 4 GB that a WAV file holds; choose a lower --rate"
        );
        Ok(())
    }

    /// Records up to a time in seconds.
    pub fn play_until(&mut self, time: f64) -> Result<()> {
        self.check_length(time)?;
        let (end, mut buffer) = ((time * self.rate).round() as u64, [0.0; 256]);
        while self.written < end {
            let block = &mut buffer[..(end - self.written).min(256) as usize];
            self.sounds.render(block);
            self.write(block)?;
        }
        Ok(())
    }

    /// Leaves out the next samples.
    pub fn skip(&mut self, samples: u64) {
        self.to_skip = samples;
    }

    /// Records the notes that an engine finds in more of a recording.
    pub fn accompany(&mut self, engine: &mut Engine, channels: &[Vec<f32>]) -> Result<()> {
        let (side, mut sound) = (|index: usize| channels.get(index).map(Vec::as_slice), Vec::new());
        engine.play(&mut self.sounds, side(0).unwrap_or_default(), side(1), &mut |_| {}, |piece| sound.extend(piece));
        self.check_length((self.written + sound.len() as u64) as f64 / self.rate)?;
        self.write(&sound)
    }

    fn write(&mut self, sound: &[f32]) -> Result<()> {
        let kept = &sound[self.to_skip.min(sound.len() as u64) as usize..];
        self.to_skip -= (sound.len() - kept.len()) as u64;
        self.written += kept.len() as u64;
        let whole = |sample: f32| (sample * (1 << (BITS - 1)) as f32).round() as i32;
        blame(&self.output.path, kept.iter().try_for_each(|&sample| self.writer.write_sample(whole(sample))))
    }

    /// Lets the last notes die away, and puts the file in its place.
    pub fn finish(mut self) -> Result<()> {
        self.sounds.release();
        while !self.sounds.is_silent() {
            self.play_until(self.written as f64 / self.rate + 0.05)?;
        }
        blame(&self.output.path, self.writer.finalize())?;
        blame(&self.output.path, self.scratch.rewind())?;
        self.output.write(self.scratch)
    }
}
