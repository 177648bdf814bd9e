//! The version of the state that a host saves, and what happens when it loads one.

use crate::params::Parameters;
use nice_plug::params::persist::PersistentField;
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};

/// Raise this when a stored value changes its meaning, and convert older states in [`upgrade`].
/// A new parameter needs no new version.
const VERSION: u32 = 1;
/// The key of [`Parameters::format`].
const KEY: &str = "format";

/// Saves as the version. Loading it leaves a mark, which is the audio thread's only notice of a new state.
#[derive(Default)]
pub struct Format {
    loaded: AtomicBool,
}

impl Format {
    pub fn take_loaded(&self) -> bool {
        self.loaded.swap(false, Ordering::Relaxed)
    }
}

impl PersistentField<'_, u32> for Format {
    fn set(&self, _version: u32) {
        self.loaded.store(true, Ordering::Relaxed);
    }

    fn map<F: Fn(&u32) -> R, R>(&self, read: F) -> R {
        read(&VERSION)
    }
}

/// Brings a state to this version before it is applied.
pub fn upgrade(state: &mut PluginState) {
    let version = state.fields.get(KEY).and_then(|text| text.parse().ok()).unwrap_or(VERSION);
    if version > VERSION {
        nice_error!("this state has format {version}, from a newer Pluckwire, so the settings were left as they are");
        state.params.clear();
        state.fields.clear();
        return;
    }
    state.fields.insert(KEY.to_owned(), VERSION.to_string());
    // A parameter that is newer than the state takes its default, not whatever the last state left behind.
    for (id, default) in Parameters::default().stored_values() {
        state.params.entry(id.to_owned()).or_insert(default);
    }
}

/// A parameter's value as a state holds it.
pub trait Stored {
    fn stored(&self) -> ParamValue;
}

impl Stored for FloatParam {
    fn stored(&self) -> ParamValue {
        ParamValue::F32(self.value())
    }
}

impl Stored for IntParam {
    fn stored(&self) -> ParamValue {
        ParamValue::I32(self.value())
    }
}

impl Stored for BoolParam {
    fn stored(&self) -> ParamValue {
        ParamValue::Bool(self.value())
    }
}

impl<T: Enum + PartialEq + 'static> Stored for EnumParam<T> {
    fn stored(&self) -> ParamValue {
        ParamValue::I32(self.value().to_index() as i32)
    }
}
