//! The library's entry points, which stand between the host and nice-plug.
//!
//! nice-plug 0.4.2 trusts a host to pass exactly the channels that it agreed to, and aborts the host if it does not:
//! Ardour 7.3 agrees to one channel and passes two. No hook of the framework runs before that, so each format's
//! instance is wrapped here, and the framework is only ever given what it expects.

#![allow(unsafe_code, reason = "both formats are C interfaces, and the faults lie below the framework's safe one")]

pub mod clap;
mod clock;
mod ports;
mod vst3;
