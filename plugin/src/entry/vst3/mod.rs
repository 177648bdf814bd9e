//! The VST3 entry points, and the factory of instances.

#![allow(non_snake_case, reason = "the names are the format's")]

mod incoming;
mod instance;
mod outgoing;
mod program_list;

use crate::Pluckwire;
use instance::Instance;
use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::{Class, ComWrapper, Steinberg::*};
use std::ffi::c_void;

/// Declares the functions by which a system's hosts load and unload the library.
macro_rules! module {
    ($abi:literal, $load:ident($($argument:ty)?), $unload:ident) => {
        #[unsafe(no_mangle)]
        extern $abi fn $load($(_: $argument)?) -> bool {
            nice_plug::wrapper::setup_logger::<Pluckwire>();
            true
        }

        #[unsafe(no_mangle)]
        extern $abi fn $unload() -> bool {
            true
        }
    };
}

#[cfg(all(unix, not(target_os = "macos")))]
module!("C", ModuleEntry(*mut c_void), ModuleExit);
#[cfg(target_os = "macos")]
module!("C", bundleEntry(*mut c_void), bundleExit);
#[cfg(windows)]
module!("system", InitDll(), ExitDll);

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut IPluginFactory {
    let factory = ComWrapper::new(Factory(PluginInfo::for_plugin::<Pluckwire>()));
    factory.to_com_ptr::<IPluginFactory>().map_or(std::ptr::null_mut(), |factory| factory.into_raw())
}

struct Factory(PluginInfo);

impl Class for Factory {
    type Interfaces = (IPluginFactory3,);
}

/// Answers a question about the item at an index, in a list that has only one.
///
/// # Safety
/// `place` is null or may be written.
unsafe fn answer<T>(index: int32, place: *mut T, answer: T) -> tresult {
    // SAFETY: As the caller promises.
    unsafe { give(place, (index == 0).then_some(answer)) }
}

/// Gives the host what it has asked for, if that exists.
///
/// # Safety
/// `place` is null or may be written.
unsafe fn give<T>(place: *mut T, answer: Option<T>) -> tresult {
    let Some(answer) = answer.filter(|_| !place.is_null()) else { return kInvalidArgument };
    // SAFETY: As the caller promises.
    unsafe { place.write(answer) };
    kResultOk
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, place: *mut PFactoryInfo) -> tresult {
        // SAFETY: The host asks for this to be filled in.
        unsafe { answer(0, place, self.0.create_factory_info()) }
    }

    unsafe fn countClasses(&self) -> int32 {
        1
    }

    unsafe fn getClassInfo(&self, index: int32, place: *mut PClassInfo) -> tresult {
        // SAFETY: The host asks for this to be filled in.
        unsafe { answer(index, place, self.0.create_class_info()) }
    }

    unsafe fn createInstance(&self, class: FIDString, interface: FIDString, place: *mut *mut c_void) -> tresult {
        // SAFETY: The format's ids are 16 bytes long.
        if unsafe { class.cast::<[u8; 16]>().as_ref() } != Some(self.0.cid) || interface.is_null() || place.is_null() {
            return kInvalidArgument;
        }
        let Some(instance) = ComWrapper::new(Instance::new()).to_com_ptr::<FUnknown>() else { return kInternalError };
        // SAFETY: The instance is alive, and the host gets a reference of its own.
        unsafe { ((*(*instance.as_ptr()).vtbl).queryInterface)(instance.as_ptr(), interface.cast(), place) }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, place: *mut PClassInfo2) -> tresult {
        // SAFETY: The host asks for this to be filled in.
        unsafe { answer(index, place, self.0.create_class_info_2()) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, place: *mut PClassInfoW) -> tresult {
        // SAFETY: The host asks for this to be filled in.
        unsafe { answer(index, place, self.0.create_class_info_unicode()) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}
