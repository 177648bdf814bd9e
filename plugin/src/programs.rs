//! Loads presets for a foot switch. The framework can tell a host of a change only from an open window, so this sets the
//! parameters itself, and the entry points ask the host to read them again.

use crate::params::Parameters;
use nice_plug::prelude::*;
use parking_lot::Mutex;
use pluckwire_settings::preset_folder;
use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// Some VST3 hosts ask for a program change's parameter as if it were a controller's, although the format provides none.
/// They are given the parameter of this controller, which MIDI leaves undefined.
pub const VST3_CONTROLLER: u8 = 119;

/// What the plugin and its entry point tell each other about programs, past the framework.
#[derive(Default)]
pub struct Switchboard {
    /// The program that the host has selected from VST3's list, counted from 1, or 0 once it has been taken.
    requested: AtomicU8,
    /// Asks the host to read every parameter again.
    rescan: Mutex<Option<Box<dyn Fn() + Send>>>,
}

thread_local! {
    /// The switchboard of the plugin which has just been made. It is set and taken within one call of the host's.
    static NEWEST: RefCell<Option<Arc<Switchboard>>> = const { RefCell::new(None) };
}

impl Switchboard {
    pub fn new() -> Arc<Self> {
        NEWEST.with_borrow_mut(|newest| newest.insert(Arc::default()).clone())
    }

    /// The switchboard of the plugin which the framework has just made on this thread.
    pub fn newest() -> Arc<Self> {
        NEWEST.take().unwrap_or_default()
    }

    pub fn set_rescan(&self, ask: Option<Box<dyn Fn() + Send>>) {
        *self.rescan.lock() = ask;
    }

    /// Has a program loaded after the next block of audio. It has no MIDI channel, so it is not sent on to a synth.
    pub fn request(&self, program: u8) {
        self.requested.store(program.saturating_add(1), Relaxed);
    }

    pub fn take_request(&self) -> Option<u8> {
        self.requested.swap(0, Relaxed).checked_sub(1)
    }
}

/// Loads a program's preset. It reads files, so it is a task for another thread than the audio's.
pub fn load(program: u8, folder: &Path, params: &Parameters, switchboard: &Switchboard) {
    match preset_folder::switch(params.setup(), program, folder) {
        Ok(Some((_, setup))) => {
            params.assume(&setup);
            params.format.mark_loaded();
            switchboard.rescan.lock().iter().for_each(|ask| ask());
        }
        Ok(None) => {}
        Err(error) => nice_error!("the foot switch changed nothing: {error:#}"),
    }
}
