//! The table of settings as the host's parameters.

use crate::state::{Format, WindowSize};
use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use pluckwire_editor::{Desktop, Edit, Host, System};
use pluckwire_settings::control::{Control, Kind};
use pluckwire_settings::setup::{CONTROLS, Setup, index};
use std::cell::Cell;
use std::path::Path;
use std::sync::Arc;

thread_local! {
    /// The kind of the control whose parameter is being made. The framework takes a parameter's choices from its type,
    /// and only in the constructor. Passing them through here lets one type serve every control.
    static KIND_BEING_MADE: Cell<Kind> = const { Cell::new(Kind::Switch) };
}

/// An index into a control's choices.
#[derive(Clone, Copy, PartialEq)]
struct Choice(usize);

impl Enum for Choice {
    fn variants() -> &'static [&'static str] {
        if let Kind::Choice { labels, .. } = KIND_BEING_MADE.get() { labels } else { &[] }
    }

    fn ids() -> Option<&'static [&'static str]> {
        if let Kind::Choice { ids, .. } = KIND_BEING_MADE.get() { Some(ids) } else { None }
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
pub trait Parameter: Send + Sync {
    fn of(control: &'static Control) -> Self
    where
        Self: Sized;
    fn get(&self) -> f32;
    fn edit(&self, setter: Option<&ParamSetter>, step: Edit);
    fn pointer(&self) -> ParamPtr;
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

    fn pointer(&self) -> ParamPtr {
        self.as_ptr()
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

    fn pointer(&self) -> ParamPtr {
        self.as_ptr()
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

    fn pointer(&self) -> ParamPtr {
        self.as_ptr()
    }
}

impl Parameter for EnumParam<Choice> {
    fn of(control: &'static Control) -> Self {
        KIND_BEING_MADE.set(control.kind);
        // Even Timing, which changes the latency, is automatable: Ardour undoes any edit of a parameter that is not.
        Self::new(control.name, Choice(control.default_value() as usize))
    }

    fn get(&self) -> f32 {
        self.value().0 as f32
    }

    fn edit(&self, setter: Option<&ParamSetter>, step: Edit) {
        edit(self, setter, step, |value| Choice(value as usize));
    }

    fn pointer(&self) -> ParamPtr {
        self.as_ptr()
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

/// The parameters of some consecutive controls.
struct Section(Vec<(&'static str, Box<dyn Parameter>)>);

impl Section {
    fn of(controls: &'static [Control]) -> Self {
        let parameter = |control: &'static Control| -> Box<dyn Parameter> {
            match control.kind {
                Kind::Switch => Box::new(BoolParam::of(control)),
                Kind::Choice { .. } => Box::new(EnumParam::<Choice>::of(control)),
                Kind::Real { .. } => Box::new(FloatParam::of(control)),
                Kind::Whole { .. } | Kind::Note | Kind::NoteOrOff | Kind::Velocity => Box::new(IntParam::of(control)),
            }
        };
        Self(controls.iter().map(|control| (control.id, parameter(control))).collect())
    }
}

#[allow(unsafe_code, reason = "the framework's derive takes only parameters that are listed as fields")]
// SAFETY: Each pointer is to a boxed parameter, which stays in place for as long as the section lives.
unsafe impl Params for Section {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        self.0.iter().map(|(id, parameter)| (id.to_string(), parameter.pointer(), String::new())).collect()
    }
}

/// How many controls come before Bypass in the host's list. Some hosts store automation by position, so it is fixed.
const BEFORE_BYPASS: usize = index("mute") + 1;

/// A parameter for each control, in the table's order, and the rest of what a state holds.
#[derive(Params)]
pub struct Parameters {
    #[persist = "format"]
    pub format: Format,
    #[persist = "window"]
    pub window: WindowSize,
    #[nested]
    before_bypass: Section,
    #[id = "bypass"]
    pub bypass: BoolParam,
    #[nested]
    after_bypass: Section,
}

impl Default for Parameters {
    fn default() -> Self {
        Self {
            format: Format::default(),
            window: WindowSize::default(),
            before_bypass: Section::of(&CONTROLS[..BEFORE_BYPASS]),
            bypass: BoolParam::new("Bypass", false).make_bypass(),
            after_bypass: Section::of(&CONTROLS[BEFORE_BYPASS..]),
        }
    }
}

impl Parameters {
    /// The parameters by their places in [`CONTROLS`].
    pub fn all(&self) -> [&dyn Parameter; CONTROLS.len()] {
        std::array::from_fn(|place| match place.checked_sub(BEFORE_BYPASS) {
            None => &*self.before_bypass.0[place].1,
            Some(later) => &*self.after_bypass.0[later].1,
        })
    }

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
    pub drag: &'a dyn Fn(&Path) -> anyhow::Result<()>,
    pub desktop: &'a Desktop,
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

    fn drag(&self, file: &Path) -> anyhow::Result<()> {
        (self.drag)(file)
    }

    fn system(&self) -> &dyn System {
        self.desktop
    }
}
