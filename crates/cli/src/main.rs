//! The `pluckwire` program.

mod clarinet;
mod demo;
mod flags;
mod live;
mod midi_input;
mod names;
mod pitch;
mod report;
mod transcribe;
mod wav_file;

use clap::{CommandFactory, Parser};
use std::io::Write;
use std::process::ExitCode;

/// Turns a guitar, bass, voice or wind instrument into MIDI
#[derive(Parser)]
#[command(name = "pluckwire", version)]
enum Command {
    /// Try Pluckwire on a built-in guitar phrase, and write it as MIDI and as a clarinet recording
    Demo(demo::Demo),
    /// Turn recordings into MIDI files, scores or tablature
    Transcribe(transcribe::Transcribe),
    /// Write the pitch of a recording, frame by frame, as CSV
    Pitch(pitch::Pitch),
    /// Play a MIDI file or a recording on the modelled clarinet, or on another built-in sound
    #[command(visible_alias = "render")]
    Clarinet(clarinet::Render),
    /// Play a synth without a DAW, from an audio input to a MIDI port
    Live(live::Live),
    /// Print a script that completes commands and flags in a shell
    Completions { shell: clap_complete::Shell },
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "pluckwire", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}

fn main() -> ExitCode {
    pluckwire_files::audio::quieten_decoder_panics();
    let result = match Command::parse_from(flags::join_optional_values(std::env::args_os())) {
        Command::Demo(demo) => demo.run(),
        Command::Transcribe(transcribe) => transcribe.run(),
        Command::Pitch(pitch) => pitch.run(),
        Command::Clarinet(render) => render.run(),
        Command::Live(live) => live.run(),
        Command::Completions { shell } => completions(shell),
    };
    result.inspect_err(report::error).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
