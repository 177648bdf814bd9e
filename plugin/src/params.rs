//! The table of settings as the host's parameters.

use crate::state::{Format, WindowSize};
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use pluckwire_editor::{Edit, Host};
use pluckwire_settings::control::{Control, Kind};
use pluckwire_settings::setup::{CONTROLS, Setup, index};
use std::sync::Arc;

/// One of the choices of the control at this index.
#[derive(Clone, Copy, PartialEq)]
pub struct Choice<const CONTROL: usize>(usize);

impl<const CONTROL: usize> Enum for Choice<CONTROL> {
    fn variants() -> &'static [&'static str] {
        if let Kind::Choice { labels, .. } = CONTROLS[CONTROL].kind { labels } else { &[] }
    }

    fn ids() -> Option<&'static [&'static str]> {
        if let Kind::Choice { ids, .. } = CONTROLS[CONTROL].kind { Some(ids) } else { None }
    }

    fn to_index(self) -> usize {
        self.0
    }

    fn from_index(index: usize) -> Self {
        Self(index)
    }
}

/// A control's place in the table, and what is done to it.
pub type Change = (usize, Edit);

/// Only [`Edit::Assume`] works without a host's setter.
#[allow(unsafe_code, reason = "the framework has no other way to set a value while the host does not process")]
fn edit<P: Param>(param: &P, setter: Option<&ParamSetter>, edit: Edit, plain: impl Fn(f32) -> P::Plain) {
    match (edit, setter) {
        (Edit::Begin, Some(setter)) => setter.begin_set_parameter(param),
        (Edit::Set(value), Some(setter)) => setter.set_parameter(param, plain(value)),
        (Edit::Assume(value), _) => {
            let normalized = param.preview_normalized(plain(value));
            // SAFETY: The pointer is made from a live reference, and the value behind it is atomic.
            _ = unsafe { param.as_ptr()._internal_set_normalized_value(normalized) }
        }
        (Edit::End, Some(setter)) => setter.end_set_parameter(param),
        (_, None) => {}
    }
}

/// A parameter of any type, with its value as a [`Control`] has it.
pub trait Parameter {
    fn of(control: &'static Control) -> Self
    where
        Self: Sized;
    fn get(&self) -> f32;
    fn edit(&self, setter: Option<&ParamSetter>, step: Edit);
}

impl Parameter for FloatParam {
    fn of(control: &'static Control) -> Self {
        let (min, max) = control.range();
        Self::new(control.name, control.default_value(), FloatRange::Linear { min, max })
            .with_unit(control.unit())
            .with_value_to_string(Arc::new(|value| control.show(value)))
            .with_string_to_value(Arc::new(|text| control.parse(text).ok()))
    }

    fn get(&self) -> f32 {
        self.value()
    }

    fn edit(&self, setter: Option<&ParamSetter>, step: Edit) {
        edit(self, setter, step, |value| value);
    }
}

impl Parameter for IntParam {
    fn of(control: &'static Control) -> Self {
        let (min, max) = control.range();
        Self::new(control.name, control.default_value() as i32, IntRange::Linear { min: min as i32, max: max as i32 })
            .with_unit(control.unit())
            .with_value_to_string(Arc::new(|value| control.show(value as f32)))
            .with_string_to_value(Arc::new(|text| control.parse(text).ok().map(|value| value as i32)))
    }

    fn get(&self) -> f32 {
        self.value() as f32
    }

    fn edit(&self, setter: Option<&ParamSetter>, step: Edit) {
        edit(self, setter, step, |value| value.round() as i32);
    }
}

impl Parameter for BoolParam {
    fn of(control: &'static Control) -> Self {
        Self::new(control.name, control.default_value() > 0.5)
    }

    fn get(&self) -> f32 {
        self.value().into()
    }

    fn edit(&self, setter: Option<&ParamSetter>, step: Edit) {
        edit(self, setter, step, |value| value > 0.5);
    }
}

impl<const CONTROL: usize> Parameter for EnumParam<Choice<CONTROL>> {
    fn of(control: &'static Control) -> Self {
        // Even Timing, which changes the latency, is automatable: Ardour undoes any edit of a parameter that is not.
        Self::new(control.name, Choice(control.default_value() as usize))
    }

    fn get(&self) -> f32 {
        self.value().0 as f32
    }

    fn edit(&self, setter: Option<&ParamSetter>, step: Edit) {
        edit(self, setter, step, |value| Choice(value as usize));
    }
}

/// A value as a state holds it.
pub fn stored(control: &Control, value: f32) -> ParamValue {
    match control.kind {
        Kind::Switch => ParamValue::Bool(value > 0.5),
        Kind::Real { .. } => ParamValue::F32(value),
        _ => ParamValue::I32(value as i32),
    }
}

/// Declares a parameter for each control, in the table's order. Bypass keeps its place among them, at the semicolon.
macro_rules! parameters {
    (
        $($id:literal $field:ident: $kind:ident $(<$choice:ident>)?),+;
        $($later_id:literal $later:ident: $later_kind:ident $(<$later_choice:ident>)?),+ $(,)?
    ) => {
        #[derive(Params)]
        pub struct Parameters {
            #[persist = "format"]
            pub format: Format,
            #[persist = "window"]
            pub window: WindowSize,
            $(#[id = $id] $field: $kind $(<$choice<{ index($id) }>>)?,)+
            #[id = "bypass"]
            pub bypass: BoolParam,
            $(#[id = $later_id] $later: $later_kind $(<$later_choice<{ index($later_id) }>>)?,)+
        }

        impl Default for Parameters {
            fn default() -> Self {
                Self {
                    format: Format::default(),
                    window: WindowSize::default(),
                    $($field: Parameter::of(&CONTROLS[index($id)]),)+
                    bypass: BoolParam::new("Bypass", false).make_bypass(),
                    $($later: Parameter::of(&CONTROLS[index($later_id)]),)+
                }
            }
        }

        impl Parameters {
            /// By their places in [`CONTROLS`].
            pub fn all(&self) -> [&dyn Parameter; CONTROLS.len()] {
                const { assert!(is_counting(&[$(index($id),)+ $(index($later_id)),+])) };
                [$(&self.$field,)+ $(&self.$later),+]
            }
        }
    };
}

const fn is_counting(places: &[usize]) -> bool {
    match places {
        [before @ .., last] => *last == before.len() && is_counting(before),
        [] => true,
    }
}

parameters! {
    "instrument" instrument: EnumParam<Choice>,
    "mode" mode: EnumParam<Choice>,
    "detector" detector: EnumParam<Choice>,
    "timing" timing: EnumParam<Choice>,
    "input-channel" input_channel: EnumParam<Choice>,
    "input-gain" input_gain: FloatParam,
    "gate" gate: FloatParam,
    "sensitivity" sensitivity: FloatParam,
    "bend" bend: BoolParam,
    "bend-range" bend_range: IntParam,
    "slide" slide: EnumParam<Choice>,
    "mpe" mpe: BoolParam,
    "loudness" loudness: EnumParam<Choice>,
    "transpose" transpose: IntParam,
    "octave" octave: IntParam,
    "key" key: EnumParam<Choice>,
    "scale" scale: EnumParam<Choice>,
    "lowest-note" lowest_note: IntParam,
    "highest-note" highest_note: IntParam,
    "legato" legato: BoolParam,
    "hold" hold: BoolParam,
    "panic" panic: BoolParam,
    "tuning" tuning: FloatParam,
    "midi-channel" midi_channel: IntParam,
    "velocity-range" velocity_range: FloatParam,
    "fixed-velocity" fixed_velocity: IntParam,
    "clarinet" clarinet: BoolParam,
    "clarinet-level" clarinet_level: FloatParam,
    "clarinet-reed" clarinet_reed: FloatParam,
    "clarinet-breath" clarinet_breath: FloatParam,
    "clarinet-vibrato" clarinet_vibrato: FloatParam,
    "clarinet-sustain" clarinet_sustain: FloatParam,
    "dry-level" dry_level: FloatParam,
    "mute" mute: BoolParam;
    "velocity-curve" velocity_curve: FloatParam,
    "dead-zone" dead_zone: FloatParam,
    "bend-steps" bend_steps: BoolParam,
    "priority" priority: EnumParam<Choice>,
    "split-note" split_note: IntParam,
    "split-channel" split_channel: IntParam,
    "split-octave" split_octave: IntParam,
    "program-change" program_change: BoolParam,
    "clarinet-room" clarinet_room: FloatParam,
    "strings" strings: EnumParam<Choice>,
    "capo" capo: IntParam,
    "channel-per-string" channel_per_string: BoolParam,
    "string-1" string_1: IntParam,
    "string-2" string_2: IntParam,
    "string-3" string_3: IntParam,
    "string-4" string_4: IntParam,
    "string-5" string_5: IntParam,
    "string-6" string_6: IntParam,
    "string-7" string_7: IntParam,
    "string-8" string_8: IntParam,
}

impl Parameters {
    pub fn change(&self, setter: &ParamSetter, (index, step): Change) {
        self.all()[index].edit(Some(setter), step);
    }

    /// Takes a whole setup, without telling the host.
    pub fn assume(&self, setup: &Setup) {
        self.all().into_iter().zip(CONTROLS).for_each(|(param, it)| param.edit(None, Edit::Assume((it.get)(setup))));
    }

    pub fn setup(&self) -> Setup {
        Setup::of(self.all().map(Parameter::get))
    }
}

/// The parameters as the editor sees them, with the way by which an edit reaches the host.
pub struct Editing<'a> {
    pub params: &'a Parameters,
    pub send: &'a dyn Fn(Change),
}

impl Host for Editing<'_> {
    fn get(&self, control: usize) -> f32 {
        self.params.all()[control].get()
    }

    fn edit(&self, control: usize, step: Edit) {
        (self.send)((control, step));
    }

    fn mark_loaded(&self) {
        self.params.format.mark_loaded();
    }

    fn is_bypassed(&self) -> bool {
        self.params.bypass.value()
    }
}
