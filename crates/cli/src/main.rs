//! The `pluckwire` program.

mod demo;
mod flags;
mod transcribe;

use clap::Parser;
use std::process::ExitCode;

/// Turns a guitar or bass into MIDI
#[derive(Parser)]
#[command(version)]
enum Command {
    /// Track a built-in guitar phrase, print its notes and their delays, and write a MIDI file
    Demo(demo::Demo),
    /// Turn recordings into MIDI files
    Transcribe(transcribe::Transcribe),
}

fn report(error: &anyhow::Error) {
    eprintln!("error: {error:#}");
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Demo(demo) => demo.run(),
        Command::Transcribe(transcribe) => transcribe.run(),
    };
    result.inspect_err(report).map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
