//! The live ports, under a JACK server with the dummy driver, which these tests start. They need `jackd` and Xvfb:
//!
//! `JACK_DEFAULT_SERVER=pluckwire-test xvfb-run -a -s "-screen 0 1600x1200x24 -noreset" cargo test --workspace --features live --test live`

mod app;
mod gig;
mod program;
mod stage;
