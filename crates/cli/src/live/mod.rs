//! `pluckwire live`: from an audio input to a MIDI port.

#[cfg(any(feature = "live", not(target_os = "linux")))]
mod display;
#[cfg(any(feature = "live", not(target_os = "linux")))]
mod run;

use crate::flags::{Offer, SetupFlags, is_only_for_the_plugin, within};
use clap::{Args, ValueEnum};
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Backend {
    /// JACK if a server runs, and else the system's own
    Auto,
    /// JACK, which PipeWire also serves, on Linux
    Jack,
    /// ALSA, Core Audio or WASAPI
    System,
}

#[derive(Args)]
pub struct Live {
    /// List the devices and ports, and stop
    #[arg(long)]
    list: bool,
    /// Where audio and MIDI come from and go to
    #[arg(long, default_value = "auto")]
    backend: Backend,
    /// Part of the name of an audio input, or `none` to connect JACK's yourself [default: the system's]
    #[arg(long, value_name = "NAME")]
    input: Option<String>,
    /// Part of the name of an audio output for the built-in sound. Naming one turns that sound on [default: the system's]
    #[arg(long, value_name = "NAME")]
    output: Option<String>,
    /// Part of the name of a MIDI port to send to, or `none` [default: a virtual port named Pluckwire]
    #[arg(long, value_name = "NAME")]
    midi_out: Option<String>,
    /// Part of the name of a MIDI port with a foot switch, or with a sustain pedal that switches Hold on
    #[arg(long, value_name = "NAME")]
    midi_in: Option<String>,
    /// The buffer size in samples. Under JACK this changes the whole server's buffer, and on Windows it is mostly fixed [default: 128, or the server's]
    #[arg(long, value_name = "SAMPLES", value_parser = within(16..=8192_u32, "samples"))]
    buffer: Option<u32>,
    /// Also write what is sent to this MIDI file, as it goes. An earlier one is kept under a numbered name
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    #[command(flatten)]
    settings: SetupFlags<Self>,
}

impl Offer for Live {
    fn offers(id: &str) -> bool {
        !is_only_for_the_plugin(id)
    }
}

impl Live {
    #[cfg(any(feature = "live", not(target_os = "linux")))]
    pub fn run(&self) -> anyhow::Result<()> {
        run::run(self)
    }

    #[cfg(not(any(feature = "live", not(target_os = "linux"))))]
    pub fn run(&self) -> anyhow::Result<()> {
        anyhow::bail!(
            "this build has no live ports, which on Linux need system headers. On Debian or Ubuntu:\n\n    \
             sudo apt install pkg-config libasound2-dev libjack-jackd2-dev\n\n\
             Then repeat the `cargo install` or `cargo run` that made this program, with `--features live`."
        )
    }
}
