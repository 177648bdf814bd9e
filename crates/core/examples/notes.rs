//! Prints the notes of a WAV file: `cargo run --release -p pluckwire-core --example notes -- take.wav`

use hound::{SampleFormat, WavReader};
use pluckwire_core::{Engine, Event, Message, Settings, Timing};
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("name a WAV file")?;
    let mut file = WavReader::open(&path).map_err(|error| format!("{}: {error}", path.display()))?;
    let spec = file.spec();
    let full_scale = f32::from(spec.bits_per_sample - 1).exp2();
    let samples: Vec<f32> = match spec.sample_format {
        SampleFormat::Float => file.samples().collect::<Result<_, _>>()?,
        SampleFormat::Int => {
            file.samples().map(|it| it.map(|it: i32| it as f32 / full_scale)).collect::<Result<_, _>>()?
        }
    };
    let first_channel: Vec<f32> = samples.into_iter().step_by(spec.channels.into()).collect();

    // Aligned timing suits a recording: each event comes exactly the latency after its moment.
    let mut settings = Settings::default();
    settings.timing = Timing::Aligned;
    let mut engine = Engine::new(spec.sample_rate as f32, settings)?;
    let latency = engine.latency();
    let print = |block_start: usize, event: Event| {
        let seconds = (block_start + event.offset).saturating_sub(latency) as f64 / f64::from(spec.sample_rate);
        match event.message {
            Message::NoteOn { key, velocity, .. } => println!("{seconds:8.3} s  on   {key}, velocity {velocity}"),
            Message::NoteOff { key, .. } => println!("{seconds:8.3} s  off  {key}"),
            _ => {}
        }
    };

    // Blocks of any size give the same events.
    let mut position = 0;
    for block in first_channel.chunks(256) {
        engine.process(block, |event| print(position, event));
        position += block.len();
    }
    engine.finish(|event| print(position, event));
    Ok(())
}
