//! What was found from a take's sound, in place of settings that nobody gave.

use crate::Take;
use crate::tunings::Tuning;
use pluckwire_core::recognition::Class;
use pluckwire_core::{Hz, Instrument, Settings, StringKind, Strings};

/// Which settings are to be found. The others were given.
#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Search {
    pub instrument: bool,
    pub a4: bool,
    pub strings: bool,
    pub capo: bool,
}

impl Search {
    /// The settings that still have their usual values.
    pub fn unless_changed(settings: &Settings) -> Self {
        let usual = Settings::default();
        Self {
            instrument: settings.instrument == usual.instrument,
            a4: settings.tuning == usual.tuning,
            strings: settings.strings == usual.strings,
            capo: (settings.strings, settings.capo) == (usual.strings, usual.capo),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Findings {
    /// What the sound is most like, whatever instrument was given.
    pub class: Option<Class>,
    pub instrument: Option<Instrument>,
    pub a4: Option<Hz>,
    pub tuning: Option<&'static Tuning>,
    pub capo: Option<u8>,
    pub string_kind: Option<StringKind>,
    pub has_echo: bool,
}

impl Findings {
    /// Puts the tuning and the capo into settings that leave them open.
    pub(crate) fn tune(&self, settings: &mut Settings) {
        if let Some(tuning) = self.tuning.filter(|_| settings.strings == Strings::Auto) {
            settings.tune_to(tuning.keys);
            settings.capo = self.capo.filter(|_| settings.capo == 0).unwrap_or(settings.capo);
        }
    }
}

impl Take {
    /// What was found, as in "bass, 5 strings, A = 437". It is empty if nothing was.
    pub fn description(&self) -> String {
        let Findings { class, instrument, a4, tuning, capo, string_kind, .. } = self.findings;
        if self.notes.is_empty() || matches!(class, Some(Class::Noise | Class::Speech)) {
            return String::new();
        }
        let kind = match string_kind {
            Some(StringKind::Electric) => "electric ",
            Some(StringKind::Steel) => "steel-string ",
            Some(StringKind::Nylon) => "nylon-string ",
            _ => "",
        };
        let parts = [
            instrument.map(|it| format!("{kind}{}", it.title().to_lowercase())),
            tuning.map(|it| it.name.into()),
            capo.filter(|&fret| fret > 0).map(|fret| format!("capo {fret}")),
            a4.map(|hz| format!("A = {:.0}", hz.0)),
        ];
        Vec::from_iter(parts.into_iter().flatten()).join(", ")
    }

    /// Why its notes should not be trusted, if there is a reason.
    pub fn doubt(&self) -> Option<&'static str> {
        match self.findings.class.filter(|_| !self.notes.is_empty())? {
            Class::Band => {
                Some("the notes are unreliable, because it sounds like a band; use a recording of one instrument")
            }
            Class::Drowned => {
                Some("the notes are unreliable, because of heavy distortion or echo; use the dry sound if you have it")
            }
            Class::Speech => Some("the notes are unreliable, because it sounds like speech and not like music"),
            Class::Noise => Some("the notes are unreliable, because it sounds like noise and not like an instrument"),
            _ if self.findings.has_echo => {
                Some("the notes are unreliable, because an echo repeats them; use the dry sound if you have it")
            }
            Class::Guitar | Class::Bass | Class::Voice | Class::Wind => None,
        }
    }
}
