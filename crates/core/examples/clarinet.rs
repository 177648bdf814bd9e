//! Writes a clarinet's D4 to a WAV file: `cargo run --release -p pluckwire-core --example clarinet -- note.wav`

use hound::{SampleFormat, WavSpec, WavWriter};
use pluckwire_core::clarinet::{Clarinet, ClarinetSettings};
use std::error::Error;

const RATE: u32 = 48_000;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("name the WAV file to write")?;
    let mut settings = ClarinetSettings::default();
    settings.vibrato = 0.3;
    let mut clarinet = Clarinet::new(RATE as f32, settings)?;

    // The note is held for a second and a half, and dies away in the rest.
    let mut sound = vec![0.0; 2 * RATE as usize];
    let (held, released) = sound.split_at_mut(3 * RATE as usize / 2);
    clarinet.midi(&[0x90, 62, 100]);
    clarinet.render(held);
    clarinet.midi(&[0x80, 62, 64]);
    clarinet.render(released);

    let spec = WavSpec { channels: 1, sample_rate: RATE, bits_per_sample: 32, sample_format: SampleFormat::Float };
    let mut file = WavWriter::create(&path, spec).map_err(|error| format!("{}: {error}", path.display()))?;
    sound.into_iter().try_for_each(|sample| file.write_sample(sample))?;
    Ok(file.finalize()?)
}
