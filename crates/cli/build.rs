//! Lets the program start on a macOS older than 14.2, whose Core Audio lacks functions that cpal names.
//!
//! There `live` says what it needs, and the other commands work.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "macos") {
        println!("cargo::rustc-link-arg-bins=-Wl,-weak_framework,CoreAudio");
    }
}
