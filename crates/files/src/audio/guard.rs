//! Turns a decoder's panic, which some damaged files cause, into an error.

use super::fault::{Fault, Result};
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};

thread_local! {
    static DECODING: Cell<bool> = const { Cell::new(false) };
}

/// Keeps a decoder's panic from being printed, since it becomes an error that names the file.
pub fn quieten_decoder_panics() {
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !DECODING.get() {
            usual(panic);
        }
    }));
}

pub fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let was_decoding = DECODING.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    DECODING.set(was_decoding);
    outcome.unwrap_or(Err(Fault::Damaged))
}
