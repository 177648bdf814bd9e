//! The `pluckwire-app` program.
#![windows_subsystem = "windows"]

use std::process::ExitCode;

#[cfg(any(feature = "live", not(target_os = "linux")))]
fn main() -> ExitCode {
    pluckwire_app::main()
}

#[cfg(not(any(feature = "live", not(target_os = "linux"))))]
fn main() -> ExitCode {
    eprintln!(
        "error: on Linux the app needs system headers. On Debian or Ubuntu:\n\n    \
         sudo apt install pkg-config libasound2-dev libjack-jackd2-dev\n    \
         cargo run --release --package pluckwire-app --features live"
    );
    ExitCode::FAILURE
}
