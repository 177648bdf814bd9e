//! Loads presets for a foot switch. The framework can tell a host of a change only from an open window, so this sets the
//! parameters itself, and the entry points ask the host to read them again.

use crate::params::Parameters;
use nice_plug::prelude::*;
use parking_lot::Mutex;
use pluckwire_settings::preset;
use std::cell::RefCell;
use std::path::Path;
use std::sync::Arc;

/// VST3 has no program change. A host sends it as a parameter, and it borrows that of this controller, which MIDI
/// leaves undefined.
pub const VST3_CONTROLLER: u8 = 119;

/// Asks the host to read every parameter again, once an entry point has said how.
#[derive(Default)]
pub struct Rescan(Mutex<Option<Box<dyn Fn() + Send>>>);

thread_local! {
    /// That of the plugin which has just been made. It is set and taken within one call of the host's.
    static NEWEST: RefCell<Option<Arc<Rescan>>> = const { RefCell::new(None) };
}

impl Rescan {
    pub fn new() -> Arc<Self> {
        NEWEST.with_borrow_mut(|newest| newest.insert(Arc::default()).clone())
    }

    /// That of the plugin which the framework has just made on this thread.
    pub fn newest() -> Arc<Self> {
        NEWEST.take().unwrap_or_default()
    }

    pub fn set(&self, ask: Option<Box<dyn Fn() + Send>>) {
        *self.0.lock() = ask;
    }
}

/// It reads files, so it is a task for another thread than the audio's.
pub fn load(program: u8, folder: &Path, params: &Parameters, rescan: &Rescan) {
    match preset::switch(params.setup(), program, folder) {
        Ok(Some((_, setup))) => {
            params.assume(&setup);
            params.format.mark_loaded();
            rescan.0.lock().iter().for_each(|ask| ask());
        }
        Ok(None) => {}
        Err(error) => nice_error!("the foot switch changed nothing: {error:#}"),
    }
}
