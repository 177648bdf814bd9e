//! The CLAP entry point. It also reports the latency, which the framework would announce outside `activate`.

use super::ports::{Channels, Fitted, HostAudio, Ports};
use crate::{Pluckwire, programs::Switchboard};
use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::entry::clap_plugin_entry;
use clap_sys::ext::audio_ports::{CLAP_EXT_AUDIO_PORTS, clap_audio_port_info, clap_plugin_audio_ports};
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui, clap_plugin_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency, clap_plugin_latency};
use clap_sys::ext::note_ports::{
    CLAP_EXT_NOTE_PORTS, CLAP_NOTE_DIALECT_MIDI_MPE, clap_note_port_info, clap_plugin_note_ports,
};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_VALUES, clap_host_params, clap_plugin_params};
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::process::{CLAP_PROCESS_CONTINUE, CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use nice_plug::wrapper::clap::{PluginDescriptor, Wrapper};
use parking_lot::Mutex;
use std::cell::Cell;
use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::sync::atomic::{AtomicPtr, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, LazyLock, OnceLock};

thread_local! {
    /// What the plugin has just been activated with. It is set and read within one call of the host's.
    pub static LATENCY: Cell<u32> = const { Cell::new(0) };
}

static DESCRIPTOR: LazyLock<PluginDescriptor> = LazyLock::new(PluginDescriptor::for_plugin::<Pluckwire>);

#[unsafe(no_mangle)]
#[allow(non_upper_case_globals)]
static clap_entry: clap_plugin_entry = clap_plugin_entry {
    clap_version: clap_sys::version::CLAP_VERSION,
    init: Some(load),
    deinit: Some(unload),
    get_factory: Some(factory),
};

extern "C" fn load(_path: *const c_char) -> bool {
    nice_plug::wrapper::setup_logger::<Pluckwire>();
    true
}

extern "C" fn unload() {}

/// # Safety
/// `id` is null or a C string.
unsafe fn is(id: *const c_char, wanted: &CStr) -> bool {
    // SAFETY: As the caller promises.
    !id.is_null() && unsafe { CStr::from_ptr(id) } == wanted
}

unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
    extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
        1
    }
    extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
        if index == 0 { DESCRIPTOR.clap_plugin_descriptor() } else { ptr::null() }
    }
    static FACTORY: clap_plugin_factory = clap_plugin_factory {
        get_plugin_count: Some(count),
        get_plugin_descriptor: Some(describe),
        create_plugin: Some(create),
    };
    // SAFETY: CLAP's ids are C strings.
    if unsafe { is(id, CLAP_PLUGIN_FACTORY_ID) } { ptr::from_ref(&FACTORY).cast() } else { ptr::null() }
}

/// What the host holds. The framework's functions find their own data through `plugin_data`, so they take it too.
#[repr(C)]
struct Instance {
    outer: clap_plugin,
    inner: clap_plugin,
    host: *const clap_host,
    /// Only `activate` locks it, and the audio thread only tries to.
    ports: Mutex<Option<Ports>>,
    latency: AtomicU32,
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: CLAP's ids are C strings.
    if host.is_null() || !unsafe { is(id, DESCRIPTOR.clap_id()) } {
        return ptr::null();
    }
    // SAFETY: A CLAP host outlives its plugins.
    let wrapper = unsafe { Wrapper::<Pluckwire>::new(host) };
    let inner = *wrapper.clap_plugin.borrow();
    // The framework's `destroy` takes this reference back.
    _ = Arc::into_raw(wrapper);
    let (destroy, activate, process) = (Some(destroy as _), Some(activate as _), Some(process as _));
    let outer = clap_plugin { destroy, activate, process, get_extension: Some(extension), ..inner };
    let instance =
        Box::into_raw(Box::new(Instance { outer, inner, host, ports: Mutex::new(None), latency: AtomicU32::new(0) }));
    let shared = AtomicPtr::new(instance);
    // SAFETY: The framework runs its tasks on the main thread, from within a call that the host makes to this instance.
    Switchboard::newest().set_rescan(Some(Box::new(move || unsafe { (*shared.load(Relaxed)).ask_for_rescan() })));
    instance.cast()
}

impl Instance {
    /// # Safety
    /// `plugin` came from [`create`], and has not been destroyed.
    unsafe fn of<'a>(plugin: *const clap_plugin) -> &'a Self {
        // SAFETY: It is the first field of an instance.
        unsafe { &*plugin.cast() }
    }

    /// One of the framework's extensions, which must be of the type that the id stands for.
    unsafe fn own<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: The framework gives null or a table that lasts as long as it does.
        unsafe { self.inner.get_extension?(&self.inner, id.as_ptr()).cast::<T>().as_ref() }
    }

    /// One of the host's extensions, which must be of the type that the id stands for.
    unsafe fn hosts<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: The host and its tables outlive the plugin.
        unsafe { (*self.host).get_extension?(self.host, id.as_ptr()).cast::<T>().as_ref() }
    }

    /// Call it on the main thread.
    unsafe fn ask_for_rescan(&self) {
        // SAFETY: The id and the type belong together, and the caller is on the thread that the host allows.
        unsafe {
            let rescan = self.hosts::<clap_host_params>(CLAP_EXT_PARAMS).and_then(|params| params.rescan);
            rescan.into_iter().for_each(|rescan| rescan(self.host, CLAP_PARAM_RESCAN_VALUES));
        }
    }

    fn agreed_channels(&self, is_input: bool) -> Option<usize> {
        // SAFETY: The id and the type belong together, and a port's description is plain data that `get` fills in.
        unsafe {
            let (ports, mut port) = (
                self.own::<clap_plugin_audio_ports>(CLAP_EXT_AUDIO_PORTS)?,
                std::mem::zeroed::<clap_audio_port_info>(),
            );
            ports.get?(&self.inner, 0, is_input, &mut port).then_some(port.channel_count as usize)
        }
    }

    /// Runs the framework on the agreed channels.
    unsafe fn track(&self, block: &clap_process, fitted: &mut Fitted) -> Option<clap_process_status> {
        let [input, mut output] = fitted.channels().map(|(data32, count)| clap_audio_buffer {
            data32,
            data64: ptr::null_mut(),
            channel_count: count as u32,
            latency: 0,
            constant_mask: 0,
        });
        let block = clap_process {
            audio_inputs: &input,
            audio_outputs: &mut output,
            audio_inputs_count: 1,
            audio_outputs_count: 1,
            ..*block
        };
        // SAFETY: The caller passes the host's block, whose channels are replaced by others of its length.
        Some(unsafe { self.inner.process?(&self.inner, &block) })
    }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: The host gives back what `create` boxed, once, and the framework's part goes with it.
    unsafe {
        let instance = Box::from_raw(plugin.cast::<Instance>().cast_mut());
        instance.inner.destroy.into_iter().for_each(|destroy| destroy(&instance.inner));
    }
}

unsafe extern "C" fn activate(plugin: *const clap_plugin, rate: f64, fewest: u32, most: u32) -> bool {
    // SAFETY: The host calls with its own instance, on the main thread, where it may be told of a new latency.
    unsafe {
        let instance = Instance::of(plugin);
        let is_active = instance.inner.activate.is_some_and(|activate| activate(&instance.inner, rate, fewest, most));
        let layout = instance.agreed_channels(true).zip(instance.agreed_channels(false)).filter(|_| is_active);
        *instance.ports.lock() = layout.map(|layout| Ports::new(layout.into(), most as usize));
        if instance.latency.swap(LATENCY.get(), Relaxed) != LATENCY.get() {
            let changed = instance.hosts::<clap_host_latency>(CLAP_EXT_LATENCY).and_then(|latency| latency.changed);
            changed.into_iter().for_each(|changed| changed(instance.host));
        }
        is_active
    }
}

unsafe extern "C" fn process(plugin: *const clap_plugin, block: *const clap_process) -> clap_process_status {
    let channels = |bus: &clap_audio_buffer| -> Channels { (bus.data32, bus.channel_count as usize) };
    // SAFETY: The host calls with its own instance, and with a block whose buses and events are as long as it says.
    unsafe {
        let (instance, Some(block)) = (Instance::of(plugin), block.as_ref()) else { return CLAP_PROCESS_ERROR };
        let input = if block.audio_inputs_count > 0 { block.audio_inputs.as_ref().map(channels) } else { None };
        let output = if block.audio_outputs_count > 0 { block.audio_outputs.as_ref().map(channels) } else { None };
        let audio = HostAudio::new(input, output, block.frames_count as usize);
        let tracked = instance.ports.try_lock().and_then(|mut ports| {
            let ports = ports.as_mut()?;
            if ports.clock.has_skipped(Some(block.steady_time).filter(|&count| count >= 0), audio.samples) {
                instance.inner.reset?(&instance.inner);
            }
            ports.fit(audio, |fitted| instance.track(block, fitted))?
        });
        let status = tracked.unwrap_or_else(|| {
            audio.pass_through(0);
            let flush = instance.own::<clap_plugin_params>(CLAP_EXT_PARAMS).and_then(|params| params.flush);
            flush.into_iter().for_each(|flush| flush(&instance.inner, block.in_events, block.out_events));
            CLAP_PROCESS_CONTINUE
        });
        audio.flush_subnormals();
        status
    }
}

/// The framework would abort for a host that lacks its own side of the extension. The extension itself is still
/// offered to such a host, since Qtractor scans without it.
unsafe extern "C" fn create_window(plugin: *const clap_plugin, system: *const c_char, is_floating: bool) -> bool {
    // SAFETY: The host calls with its own instance, and its arguments go on unchanged.
    unsafe {
        let instance = Instance::of(plugin);
        let create = instance.own::<clap_plugin_gui>(CLAP_EXT_GUI).and_then(|gui| gui.create);
        instance
            .hosts::<clap_host_gui>(CLAP_EXT_GUI)
            .and(create)
            .is_some_and(|create| create(plugin, system, is_floating))
    }
}

/// The framework declares plain MIDI only, and a host may then merge the channels of MPE.
unsafe extern "C" fn note_port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    port: *mut clap_note_port_info,
) -> bool {
    // SAFETY: The host calls with its own instance, and the description is changed only once it has been filled in.
    unsafe {
        let get = Instance::of(plugin).own::<clap_plugin_note_ports>(CLAP_EXT_NOTE_PORTS).and_then(|ports| ports.get);
        let exists = get.is_some_and(|get| get(plugin, index, is_input, port));
        if exists {
            (*port).supported_dialects |= CLAP_NOTE_DIALECT_MIDI_MPE;
        }
        exists
    }
}

unsafe extern "C" fn extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
        // SAFETY: The host calls with its own instance.
        unsafe { Instance::of(plugin) }.latency.load(Relaxed)
    }
    static OWN_LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
    static OWN_GUI: OnceLock<clap_plugin_gui> = OnceLock::new();
    static OWN_NOTE_PORTS: OnceLock<clap_plugin_note_ports> = OnceLock::new();
    // SAFETY: The host calls with its own instance, and with a C string.
    unsafe {
        let instance = Instance::of(plugin);
        if is(id, CLAP_EXT_LATENCY) {
            return ptr::from_ref(&OWN_LATENCY).cast();
        }
        if is(id, CLAP_EXT_GUI) {
            let Some(&gui) = instance.own::<clap_plugin_gui>(CLAP_EXT_GUI) else { return ptr::null() };
            return ptr::from_ref(OWN_GUI.get_or_init(|| clap_plugin_gui { create: Some(create_window), ..gui }))
                .cast();
        }
        if is(id, CLAP_EXT_NOTE_PORTS) {
            let Some(&ports) = instance.own::<clap_plugin_note_ports>(CLAP_EXT_NOTE_PORTS) else { return ptr::null() };
            let own = || clap_plugin_note_ports { get: Some(note_port), ..ports };
            return ptr::from_ref(OWN_NOTE_PORTS.get_or_init(own)).cast();
        }
        instance.inner.get_extension.map_or(ptr::null(), |extension| extension(&instance.inner, id))
    }
}
