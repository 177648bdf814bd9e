//! Stands before the host's list of outgoing events. The framework numbers notes from zero up, which is the host's own
//! range, so here each note is given no number.

use nice_plug::wrapper::vst3::vst3::Steinberg::{Vst::*, *};
use nice_plug::wrapper::vst3::vst3::{Class, ComRef, ComWrapper};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};

const NO_ID: int32 = -1;

#[derive(Default)]
pub struct Unnumbered {
    /// The host's list for the present block.
    list: AtomicPtr<IEventList>,
}

impl Class for Unnumbered {
    type Interfaces = (IEventList,);
}

impl Unnumbered {
    /// What to give the framework in place of a host's list, which may be null, for one block.
    pub fn before(own: &ComWrapper<Self>, list: *mut IEventList) -> *mut IEventList {
        own.list.store(list, Relaxed);
        own.as_com_ref().filter(|_| !list.is_null()).map_or(list, |own| own.as_ptr())
    }
}

impl IEventListTrait for Unnumbered {
    unsafe fn getEventCount(&self) -> int32 {
        0
    }

    unsafe fn getEvent(&self, _: int32, _: *mut Event) -> tresult {
        kResultFalse
    }

    unsafe fn addEvent(&self, event: *mut Event) -> tresult {
        // SAFETY: The framework calls this only during the block whose list is stored, and with a valid event.
        unsafe {
            let mut event = *event;
            match event.r#type as _ {
                Event_::EventTypes_::kNoteOnEvent => event.__field0.noteOn.noteId = NO_ID,
                Event_::EventTypes_::kNoteOffEvent => event.__field0.noteOff.noteId = NO_ID,
                Event_::EventTypes_::kPolyPressureEvent => event.__field0.polyPressure.noteId = NO_ID,
                _ => {}
            }
            ComRef::from_raw(self.list.load(Relaxed)).map_or(kResultFalse, |list| list.addEvent(&mut event))
        }
    }
}
