//! VST3's form of a program change. The root unit has a list of 128 programs, and a host turns a MIDI program change,
//! or a choice in its own menu, into a value of the parameter that selects among them.

use crate::programs::Switchboard;
use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::{Vst::*, *};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

/// The id of the parameter, and of the list too, as in Steinberg's SDK. Hosts store it, so it must never change.
pub const ID: ParamID = u32::from_be_bytes(*b"Prog");
const LIST: ProgramListID = ID as ProgramListID;
const LAST: u8 = 127;
const FLAGS: int32 =
    (ParameterInfo_::ParameterFlags_::kIsProgramChange | ParameterInfo_::ParameterFlags_::kIsList) as _;

/// The value that is reported for a program lies this far from the one that selects it. A host that restores or echoes
/// the parameters sends the reported value back, and that must not load a preset over the player's own settings.
const REPORTED_OFFSET: f64 = 2e-5;

pub fn program_at(share: ParamValue) -> u8 {
    ((share * f64::from(LAST + 1)) as u8).min(LAST)
}

pub fn share_of(program: u8) -> ParamValue {
    f64::from(program.min(LAST)) / f64::from(LAST)
}

fn reported(program: u8) -> ParamValue {
    share_of(program) + if program < LAST { REPORTED_OFFSET } else { -REPORTED_OFFSET }
}

/// The program that a host's value asks for, unless it is only an echo. Hosts may round a value to single precision.
fn requested(share: ParamValue) -> Option<u8> {
    Some(program_at(share)).filter(|&program| (share - reported(program)).abs() > f64::from(f32::EPSILON))
}

fn text(words: &str) -> String128 {
    let mut units = words.encode_utf16();
    std::array::from_fn(|_| units.next().unwrap_or(0))
}

/// Programs are named from 1, as on a foot switch.
pub fn name(program: u8) -> String128 {
    text(&format!("Program {}", program + 1))
}

/// The program that has a name, or a bare number.
pub fn named(name: &str) -> Option<u8> {
    let number: u8 = name.trim().trim_start_matches("Program ").parse().ok()?;
    number.checked_sub(1).filter(|&program| program <= LAST)
}

/// The name of a program in a list, if both exist.
pub fn name_in(list: ProgramListID, index: int32) -> Option<String128> {
    u8::try_from(index).ok().filter(|&program| list == LIST && program <= LAST).map(name)
}

pub fn root_unit() -> UnitInfo {
    UnitInfo { id: kRootUnitId, parentUnitId: kNoParentUnitId, name: text("Root"), programListId: LIST }
}

pub fn list() -> ProgramListInfo {
    ProgramListInfo { id: LIST, name: text("Programs"), programCount: int32::from(LAST) + 1 }
}

pub fn parameter() -> ParameterInfo {
    ParameterInfo {
        id: ID,
        title: text("Program"),
        shortTitle: text("Program"),
        units: text(""),
        stepCount: LAST.into(),
        defaultNormalizedValue: reported(0),
        unitId: kRootUnitId,
        flags: FLAGS,
    }
}

/// The program that the host chose last.
#[derive(Default)]
pub struct Selection(AtomicU8);

impl Selection {
    pub fn share(&self) -> ParamValue {
        reported(self.0.load(Relaxed))
    }

    /// Changes what is reported, and loads nothing. A host that wants a preset also sends the value with a block.
    pub fn show(&self, share: ParamValue) {
        self.0.store(program_at(share), Relaxed);
    }

    /// Asks for the last program that a block's parameter changes select.
    ///
    /// # Safety
    /// `changes` is null or valid for the call.
    pub unsafe fn follow(&self, changes: *mut IParameterChanges, switchboard: &Switchboard) {
        // SAFETY: The caller vouches for the changes, whose queues are null or last as long as they do.
        unsafe {
            let Some(changes) = ComRef::from_raw(changes) else { return };
            let queues =
                (0..changes.getParameterCount()).filter_map(|it| ComRef::from_raw(changes.getParameterData(it)));
            for queue in queues.filter(|queue| queue.getParameterId() == ID) {
                for point in 0..queue.getPointCount() {
                    let (mut offset, mut share) = (0, 0.0);
                    if queue.getPoint(point, &mut offset, &mut share) == kResultOk
                        && let Some(program) = requested(share)
                    {
                        self.0.store(program, Relaxed);
                        switchboard.request(program);
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_program_is_selected_by_its_own_value_and_name_but_not_by_its_echo() {
        for program in 0..=LAST {
            for rounded in [|share| share, |share| f64::from(share as f32)] {
                assert_eq!(requested(rounded(share_of(program))), Some(program));
                assert_eq!(requested(rounded(reported(program))), None);
                assert_eq!(program_at(rounded(reported(program))), program);
            }
            assert_eq!(named(String::from_utf16_lossy(&name(program)).trim_end_matches('\0')), Some(program));
        }
        assert_eq!([named("0"), named("129"), requested(f64::NAN)], [None; 3]);
    }
}
