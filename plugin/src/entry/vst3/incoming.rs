//! Stands before the host's list of incoming events. JUCE's hosts send a MIDI program change as a legacy event, which
//! the format meant for output and the framework ignores. Here it becomes a data event, whose bytes the framework reads
//! as MIDI.

use nice_plug::wrapper::vst3::vst3::Steinberg::{Vst::*, *};
use nice_plug::wrapper::vst3::vst3::{Class, ComRef, ComWrapper};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

/// Every program change, by channel and program, since a data event only points to its bytes.
static PROGRAM_CHANGES: [[[u8; 2]; 128]; 16] = {
    let (mut all, mut index) = ([[[0; 2]; 128]; 16], 0);
    while index < 16 * 128 {
        all[index / 128][index % 128] = [0xc0 | (index / 128) as u8, (index % 128) as u8];
        index += 1;
    }
    all
};

fn program_change(legacy: LegacyMIDICCOutEvent) -> Option<DataEvent> {
    let bytes = PROGRAM_CHANGES.get(legacy.channel as usize)?.get(legacy.value as usize)?;
    let data = DataEvent { size: 2, r#type: DataEvent_::DataTypes_::kMidiSysEx as _, bytes: bytes.as_ptr() };
    (legacy.controlNumber == ControllerNumbers_::kCtrlProgramChange as uint8).then_some(data)
}

#[derive(Default)]
pub struct Incoming {
    /// The host's list for the present block.
    list: AtomicPtr<IEventList>,
}

impl Class for Incoming {
    type Interfaces = (IEventList,);
}

impl Incoming {
    /// What to give the framework in place of a host's list, which may be null, for one block.
    pub fn before(own: &ComWrapper<Self>, list: *mut IEventList) -> *mut IEventList {
        own.list.store(list, Relaxed);
        own.as_com_ref().filter(|_| !list.is_null()).map_or(list, |own| own.as_ptr())
    }
}

impl IEventListTrait for Incoming {
    unsafe fn getEventCount(&self) -> int32 {
        // SAFETY: The framework calls this only during the block whose list is stored.
        unsafe { ComRef::from_raw(self.list.load(Relaxed)).map_or(0, |list| list.getEventCount()) }
    }

    unsafe fn getEvent(&self, index: int32, event: *mut Event) -> tresult {
        // SAFETY: The framework calls this only during the block whose list is stored. The event is read only once the
        // host has filled it in, and as the type that it states.
        unsafe {
            let Some(list) = ComRef::from_raw(self.list.load(Relaxed)) else { return kResultFalse };
            let result = list.getEvent(index, event);
            if result == kResultOk
                && (*event).r#type == Event_::EventTypes_::kLegacyMIDICCOutEvent as uint16
                && let Some(data) = program_change((*event).__field0.midiCCOut)
            {
                ((*event).r#type, (*event).__field0.data) = (Event_::EventTypes_::kDataEvent as uint16, data);
            }
            result
        }
    }

    unsafe fn addEvent(&self, _: *mut Event) -> tresult {
        kResultFalse
    }
}
