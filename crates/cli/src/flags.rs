//! The flags that stand for the plugin's settings, made from the table of them.

use crate::{names, report::say};
use anyhow::Result;
use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Arg, ArgMatches, Args, Command, FromArgMatches, value_parser};
use pluckwire_core::Settings;
use pluckwire_files::output::ends_in;
use pluckwire_settings::control::{Control, Kind, parse_number};
use pluckwire_settings::setup::{CONTROLS, Setup, control};
use pluckwire_settings::{folders, preset, preset_folder};
use std::ffi::{OsStr, OsString};
use std::{fmt::Display, marker::PhantomData, ops::RangeInclusive, path::Path, path::PathBuf, str::FromStr};

/// A parser for numbers in a range, which may have a decimal comma and a unit.
pub fn within<T>(range: RangeInclusive<T>, unit: &'static str) -> impl Fn(&str) -> Result<T, String> + Clone
where
    T: FromStr + PartialOrd + Display + Clone,
{
    move |text| {
        let value = parse_number(text, unit).and_then(|it| it.to_string().parse().ok()).filter(|it| range.contains(it));
        let kind = if "0.5".parse::<T>().is_ok() { "number" } else { "whole number" };
        value.ok_or_else(|| format!("it must be a {kind} from {} to {}", range.start(), range.end()))
    }
}

/// Controls, each with its value.
type Assignments = Vec<(&'static Control, f32)>;

/// Reads a control's value as a preset would, and tells the shell its choices.
#[derive(Clone)]
struct ValueOf(&'static Control);

impl TypedValueParser for ValueOf {
    type Value = Assignments;

    fn parse_ref(&self, command: &Command, flag: Option<&Arg>, value: &OsStr) -> Result<Assignments, clap::Error> {
        let control = self.0;
        (move |text: &str| control.assignments(text)).parse_ref(command, flag, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue>>> {
        let Kind::Choice { ids, .. } = self.0.kind else { return None };
        Some(Box::new(ids.iter().map(PossibleValue::new)))
    }
}

/// A parser for one of the engine's settings.
pub fn choice<T: Clone + Send + Sync + 'static>(
    id: &str,
    field: fn(Settings) -> T,
) -> impl TypedValueParser<Value = T> {
    ValueOf(control(id)).map(move |assignments| {
        let mut setup = Setup::default();
        assignments.into_iter().for_each(|(control, value)| (control.set)(&mut setup, value));
        field(setup.tracking)
    })
}

fn flag(control: &'static Control) -> Arg {
    let help = format!("{}. It can be {}", control.help, control.possible());
    let flag = Arg::new(control.id).long(control.id).value_parser(ValueOf(control)).hide_possible_values(true);
    let flag = match control.kind {
        Kind::Switch => flag.value_name("on|off").num_args(0..=1).require_equals(true).default_missing_value("on"),
        Kind::Choice { .. } => flag.value_name("NAME"),
        Kind::Note | Kind::NoteOrOff => flag.value_name("NOTE"),
        _ => flag.value_name("NUMBER").allow_hyphen_values(true),
    };
    // Each command has its own usual timing.
    let default = format!(" [default: {}]", control.spell(control.default_value()));
    flag.help(help + if control.id == "timing" { "" } else { &default })
}

/// Lets an optional value be written `--bend off` as well as `--bend=off`, while a bare `--mpe` may precede an input.
pub fn join_optional_values(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut joined: Vec<OsString> = Vec::new();
    for argument in arguments {
        let flag = joined.last().and_then(|last| last.to_str()?.strip_prefix("--")).unwrap_or_default();
        let switch = CONTROLS.iter().find(|control| control.id == flag && matches!(control.kind, Kind::Switch));
        let is_value = switch.is_some_and(|switch| switch.parse(&argument.to_string_lossy()).is_ok())
            || takes_file(flag, argument.as_ref());
        match joined.last_mut() {
            Some(last) if is_value => last.extend(["=".into(), argument]),
            _ => joined.push(argument),
        }
    }
    joined
}

/// Whether an argument after a flag is that flag's optional file, and not an input.
pub fn takes_file(flag: &str, argument: &Path) -> bool {
    flag == "csv" && ends_in(argument, &["csv"]) || flag == "plot" && ends_in(argument, names::PICTURE.1)
}

/// A command that takes settings. It offers only those that mean something to it.
pub trait Offer {
    fn offers(id: &str) -> bool;
}

/// Whether a setting acts on the plugin's own audio output, is a button of the moment, or is set only by Calibrate.
pub fn is_only_for_the_plugin(id: &str) -> bool {
    ["dry-level", "mute", "hold"].contains(&id) || id.starts_with("stiffness-")
}

/// A preset, and the settings that flags give on top of it.
pub struct SetupFlags<C> {
    preset: Option<PathBuf>,
    given: Assignments,
    command: PhantomData<C>,
}

impl<C> SetupFlags<C> {
    /// Whether a flag gives a control a value.
    pub fn gives(&self, id: &str) -> bool {
        self.given.iter().any(|(control, _)| control.id == id)
    }

    /// `setup` holds the command's own defaults.
    pub fn apply(&self, mut setup: Setup) -> Result<Setup> {
        if let Some(wanted) = &self.preset {
            setup = preset_folder::find(wanted, &folders::presets())?.apply(setup);
        }
        self.given.iter().for_each(|(control, value)| (control.set)(&mut setup, *value));
        let heard = Setup { sound_on: true, ..setup };
        for (control, _) in self.given.iter().filter(|(control, _)| !heard.has_effect(control.id)) {
            say(format_args!("warning: --{} has no effect with the other settings", control.id));
        }
        setup.channel_warning().into_iter().for_each(|warning| say(format_args!("warning: {warning}")));
        Ok(setup)
    }
}

fn offered<C: Offer>() -> impl Iterator<Item = &'static Control> {
    CONTROLS.iter().filter(|control| C::offers(control.id))
}

impl<C: Offer> FromArgMatches for SetupFlags<C> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = offered::<C>().filter_map(|control| matches.get_one::<Assignments>(control.id)).flatten().copied();
        Ok(Self { preset: matches.get_one("preset").cloned(), given: given.collect(), command: PhantomData })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

impl<C: Offer> Args for SetupFlags<C> {
    fn augment_args(command: Command) -> Command {
        const SETTINGS: &str = "Settings, as in the plugin";
        let names = preset::BUILT_IN.map(|(name, _)| name.to_lowercase()).join(", ");
        let help = format!(
            "Start from a preset: a file, the name of one of yours, or one of {names}. Other flags override it"
        );
        let preset = Arg::new("preset").long("preset").value_name("PRESET").value_parser(value_parser!(PathBuf));
        let heading = |control: &Control| match control.id {
            id if id.starts_with("string-") => "Single strings, for --strings custom",
            id if id.starts_with("clarinet") || id.starts_with("sound") => "The built-in sound",
            _ => SETTINGS,
        };
        let flags = offered::<C>().map(|control| flag(control).help_heading(heading(control)));
        command.arg(preset.help(help).help_heading(SETTINGS)).args(flags)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}
