//! The version of the state that a host saves, and what happens when it loads one.

use crate::params::stored;
use nice_plug::params::persist::PersistentField;
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use pluckwire_settings::setup::CONTROLS;
use std::sync::atomic::{AtomicBool, AtomicU16, Ordering::Relaxed};

/// Raise this when a stored value changes its meaning, and convert older states in [`upgrade`].
/// A new parameter needs no new version.
const VERSION: u32 = 1;
/// The key of the [`Format`] among the state's fields.
const KEY: &str = "format";

/// Saves as the version. Loading it leaves a mark, which is the audio thread's only notice of a new state.
#[derive(Default)]
pub struct Format {
    loaded: AtomicBool,
}

impl Format {
    pub fn mark_loaded(&self) {
        self.loaded.store(true, Relaxed);
    }

    pub fn take_loaded(&self) -> bool {
        self.loaded.swap(false, Relaxed)
    }
}

impl PersistentField<'_, u32> for Format {
    fn set(&self, _version: u32) {
        self.mark_loaded();
    }

    fn map<F: Fn(&u32) -> R, R>(&self, read: F) -> R {
        read(&VERSION)
    }
}

/// The editor's width and height in points, or zeros if it has never been open.
#[derive(Default)]
pub struct WindowSize([AtomicU16; 2]);

impl PersistentField<'_, [u16; 2]> for WindowSize {
    fn set(&self, size: [u16; 2]) {
        self.0.iter().zip(size).for_each(|(side, length)| side.store(length, Relaxed));
    }

    fn map<F: Fn(&[u16; 2]) -> R, R>(&self, read: F) -> R {
        read(&self.0.each_ref().map(|side| side.load(Relaxed)))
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
    state
        .fields
        .retain(|key, text| key != "window" || nice_plug::params::persist::deserialize_field::<[u16; 2]>(text).is_ok());
    // What the state lacks takes its default, not whatever the last state left behind. The framework checks no range.
    let old = std::mem::take(&mut state.params);
    for control in CONTROLS {
        let value = old.get(control.id).and_then(|value| match *value {
            ParamValue::F32(value) => Some(value).filter(|value| !value.is_nan()),
            ParamValue::I32(value) => Some(value as f32),
            ParamValue::Bool(value) => Some(value.into()),
            ParamValue::String(ref id) => control.parse(id).ok(),
        });
        let (min, max) = control.range();
        let value = value.map_or(control.default_value(), |value| value.clamp(min, max));
        state.params.insert(control.id.to_owned(), stored(control, value));
    }
    state
        .params
        .insert("bypass".to_owned(), ParamValue::Bool(matches!(old.get("bypass"), Some(ParamValue::Bool(true)))));
}
