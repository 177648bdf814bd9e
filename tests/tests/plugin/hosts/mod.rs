//! The two hosts, behind one face.

mod clap;
pub mod raw;
mod vst3;

pub use self::vst3::Vst3;
pub use clap::{Clap, Handlers};

pub const LARGEST_BLOCK: usize = 4096;

/// A MIDI message at a sample.
pub type Timed = (usize, [u8; 3]);

pub trait Host {
    /// Deactivates the plugin if need be, and activates it with this rate and these input and output channels.
    fn activate(&mut self, rate: f64, inputs: usize, outputs: usize);
    /// Processes one block, and returns the audio and the MIDI that came out.
    fn process(&mut self, audio: &[&[f32]], midi: &[Timed]) -> (Vec<Vec<f32>>, Vec<Timed>);
    /// Sets a parameter, as a share of its range, from the next block on.
    fn set(&mut self, name: &str, share: f64);
    /// Each parameter's name and its value as the plugin shows it.
    fn shown(&mut self) -> Vec<(String, String)>;
    /// What the plugin reports, in samples.
    fn latency(&mut self) -> usize;
    fn reset(&mut self);
    fn start_transport(&mut self);
    fn save(&mut self) -> Vec<u8>;
    fn load(&mut self, state: &[u8]);

    /// Plays mono audio in blocks of the sizes that a function gives, and returns the MIDI.
    fn play_blocks(&mut self, audio: &[f32], size: &mut dyn FnMut() -> usize) -> Vec<Timed> {
        let (mut start, mut midi) = (0, Vec::new());
        while start < audio.len() {
            let block = &audio[start..audio.len().min(start + size())];
            let events = self.process(&[block], &[]).1;
            assert!(events.is_sorted_by_key(|event| event.0) && events.iter().all(|event| event.0 < block.len()));
            midi.extend(events.into_iter().map(|(offset, message)| (start + offset, message)));
            start += block.len();
        }
        midi
    }

    fn play(&mut self, audio: &[f32]) -> Vec<Timed> {
        self.play_blocks(audio, &mut || 256)
    }
}

/// Runs a test on a fresh mono instance at 48 kHz, in each format.
pub fn in_each_host(test: impl Fn(&mut dyn Host)) {
    for (format, load) in
        [("CLAP", (|| Box::new(Clap::new())) as fn() -> Box<dyn Host>), ("VST3", || Box::new(Vst3::new()))]
    {
        println!("{format}");
        let mut host = load();
        host.activate(48_000.0, 1, 1);
        assert_eq!(host.latency(), 0);
        test(&mut *host);
    }
}
