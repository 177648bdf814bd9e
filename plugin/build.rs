//! Keeps the library in memory once a host has loaded it.
//!
//! Rust's runtime leaves a destructor with each host thread that it meets. If the library were unloaded before such a
//! thread ended, the host would crash.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|os| os == "linux" || os.ends_with("bsd")) {
        println!("cargo::rustc-cdylib-link-arg=-Wl,-z,nodelete");
    }
}
