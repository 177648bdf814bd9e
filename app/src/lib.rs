//! Pluckwire with no DAW: the plugin's editor on the ports of `pluckwire live`.
//!
//! On Linux the crate is empty without its `live` feature.
#![cfg(any(feature = "live", not(target_os = "linux")))]

mod advice;
mod bar;
mod chooser;
mod console;
mod feedback;
mod levels;
mod panel;
mod recording;
mod stored;
mod supervisor;
mod window;

use anyhow::{Result, anyhow};
use clap::Parser;
use egui::ViewportBuilder;
use std::path::PathBuf;
use std::process::ExitCode;
use window::App;

/// Plays a synth from a guitar, bass, voice or wind instrument, with no DAW
#[derive(Parser)]
#[command(name = "pluckwire-app", version)]
struct Flags {
    /// Open a recording, and play it as if live
    #[arg(long, value_name = "FILE")]
    play: Option<PathBuf>,
    /// A recording to open, as a file manager gives it
    #[arg(conflicts_with = "play", hide = true)]
    file: Option<PathBuf>,
}

pub fn main() -> ExitCode {
    // SAFETY: The program has started no thread yet.
    #[allow(unsafe_code, reason = "see the function")]
    unsafe {
        pluckwire_ports::process::ask_pipewire_for_a_short_buffer();
    }
    console::attach();
    pluckwire_files::audio::quieten_decoder_panics();
    let flags = Flags::parse();
    run(flags.play.or(flags.file)).inspect_err(console::report).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn run(recording: Option<PathBuf>) -> Result<()> {
    let home = pluckwire_settings::folders::home();
    let store = stored::Store::open(&home);
    let viewport = ViewportBuilder::default()
        .with_app_id("pluckwire")
        .with_icon(eframe::icon_data::from_png_bytes(include_bytes!("../assets/pluckwire.png"))?)
        .with_inner_size(window::size(store.stored().window))
        .with_min_inner_size(window::SMALLEST);
    let options = eframe::NativeOptions { viewport, ..Default::default() };
    let create = |creation: &eframe::CreationContext| -> Result<Box<dyn eframe::App>, _> {
        Ok(Box::new(App::new(&creation.egui_ctx, store, home, recording)?))
    };
    eframe::run_native("Pluckwire", options, Box::new(create)).map_err(|error| match error.to_string() {
        // The toolkit does not say which.
        said if said.contains("xlib's shared libraries") => {
            anyhow!("cannot open the window: one of libX11, libX11-xcb, libXcursor and libXi is not installed")
        }
        said => anyhow!("cannot open the window, which needs a desktop with OpenGL: {said}"),
    })
}
