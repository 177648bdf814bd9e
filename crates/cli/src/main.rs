//! The `pluckwire` program.

mod clarinet;
mod demo;
mod flags;
mod pitch;
mod transcribe;

use clap::Parser;
use std::process::ExitCode;

/// Turns a guitar, bass, voice or wind instrument into MIDI
#[derive(Parser)]
#[command(version)]
enum Command {
    /// Track a built-in guitar phrase, print its notes and their delays, and write them as MIDI and on the clarinet
    Demo(demo::Demo),
    /// Turn recordings into MIDI files
    Transcribe(transcribe::Transcribe),
    /// Write the pitch of a recording, frame by frame, as CSV
    Pitch(pitch::Pitch),
    /// Play a MIDI file or a recording on the modelled clarinet
    Clarinet(clarinet::Render),
}

fn report(error: &anyhow::Error) {
    eprintln!("error: {error:#}");
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Demo(demo) => demo.run(),
        Command::Transcribe(transcribe) => transcribe.run(),
        Command::Pitch(pitch) => pitch.run(),
        Command::Clarinet(render) => render.run(),
    };
    result.inspect_err(report).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
