//! One VST3 instance: the framework's, with its audio fitted, its hidden parameters renamed, and a list of programs.

use super::program_list::{self, Selection};
use super::{answer, give, incoming::Incoming, outgoing::Unnumbered};
use crate::Pluckwire;
use crate::entry::ports::{Channels, Fitted, HostAudio, Ports};
use crate::programs::{Switchboard, VST3_CONTROLLER};
use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::ChannelContext::{IInfoListener, IInfoListenerTrait};
use nice_plug::wrapper::vst3::vst3::Steinberg::{Vst::*, *};
use nice_plug::wrapper::vst3::vst3::{Class, ComRef, ComWrapper};
use parking_lot::Mutex;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

// The format's constants are signed on some systems only.
const SINGLE_PRECISION: int32 = SymbolicSampleSizes_::kSample32 as _;
const DIRECTIONS: [BusDirection; 2] = [BusDirections_::kInput as _, BusDirections_::kOutput as _];
const EVENTS: MediaType = MediaTypes_::kEvent as _;
const IS_READ_ONLY: int32 = ParameterInfo_::ParameterFlags_::kIsReadOnly as _;
const HAS_STEADY_COUNT: uint32 = ProcessContext_::StatesAndFlags_::kContTimeValid as _;
const NEEDS_STEADY_COUNT: uint32 = IProcessContextRequirements_::Flags_::kNeedContinousTimeSamples as _;
const VALUES_CHANGED: int32 = RestartFlags_::kParamValuesChanged as _;
const PROGRAM_CHANGE: CtrlNumber = ControllerNumbers_::kCtrlProgramChange as _;

pub struct Instance {
    inner: Wrapper<Pluckwire>,
    /// `None` unless it is active. Only `setActive` locks it, and the audio thread only tries to.
    ports: Mutex<Option<Ports>>,
    largest_block: AtomicUsize,
    incoming: ComWrapper<Incoming>,
    outgoing: ComWrapper<Unnumbered>,
    program: Selection,
    switchboard: Arc<Switchboard>,
}

impl Class for Instance {
    type Interfaces = (
        IComponent,
        IEditController,
        IAudioProcessor,
        IMidiMapping,
        INoteExpressionController,
        IProcessContextRequirements,
        IUnitInfo,
        IInfoListener,
    );
}

impl Instance {
    pub fn new() -> Self {
        let inner = Wrapper::new();
        // The framework aborts if it is given parameters to flush before any setup, so it gets the format's default.
        let mut setup = ProcessSetup {
            processMode: 0,
            symbolicSampleSize: SINGLE_PRECISION,
            maxSamplesPerBlock: 1024,
            sampleRate: 44_100.0,
        };
        // SAFETY: The setup is valid for the call.
        unsafe { inner.setupProcessing(&mut setup) };
        Self {
            inner,
            ports: Mutex::new(None),
            largest_block: AtomicUsize::new(0),
            incoming: ComWrapper::new(Incoming::default()),
            outgoing: ComWrapper::new(Unnumbered::default()),
            program: Selection::default(),
            switchboard: Switchboard::newest(),
        }
    }

    fn agreed_channels(&self, direction: BusDirection) -> usize {
        let mut speakers = 0;
        // SAFETY: The place for the answer is valid for the call.
        unsafe { self.inner.getBusArrangement(direction, 0, &mut speakers) };
        speakers.count_ones() as usize
    }

    /// Runs the framework on the agreed channels.
    unsafe fn track(&self, block: ProcessData, fitted: &mut Fitted) -> tresult {
        let [mut input, mut output] = fitted.channels().map(|(list, count)| AudioBusBuffers {
            numChannels: count as int32,
            silenceFlags: 0,
            __field0: AudioBusBuffers__type0 { channelBuffers32: list },
        });
        let mut block = ProcessData { numInputs: 1, numOutputs: 1, inputs: &mut input, outputs: &mut output, ..block };
        // SAFETY: The caller passes the host's block, whose channels are replaced by others of its length.
        unsafe { self.inner.process(&mut block) }
    }
}

/// Declares methods that are the framework's own.
macro_rules! forward {
    ($interface:ident: $($name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)+) => {$(
        unsafe fn $name(&self, $($argument: $kind),*) -> $result {
            // SAFETY: The host's arguments go on unchanged, to the method that they were meant for.
            unsafe { $interface::$name(&self.inner, $($argument),*) }
        }
    )+};
}

impl IComponentTrait for Instance {
    unsafe fn setActive(&self, state: TBool) -> tresult {
        *self.ports.lock() = None;
        // SAFETY: It takes no pointer. The host may call again from within, so no lock is held.
        let result = unsafe { self.inner.setActive(state) };
        let ports = || Ports::new(DIRECTIONS.map(|it| self.agreed_channels(it)), self.largest_block.load(Relaxed));
        *self.ports.lock() = (state != 0 && result == kResultOk).then(ports);
        result
    }

    forward! { IComponentTrait:
        getControllerClassId(id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, direction: BusDirection) -> int32;
        getBusInfo(media: MediaType, direction: BusDirection, index: int32, bus: *mut BusInfo) -> tresult;
        getRoutingInfo(from: *mut RoutingInfo, to: *mut RoutingInfo) -> tresult;
        activateBus(media: MediaType, direction: BusDirection, index: int32, state: TBool) -> tresult;
        setState(state: *mut IBStream) -> tresult;
        getState(state: *mut IBStream) -> tresult;
    }
}

impl IAudioProcessorTrait for Instance {
    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: The host's setup is null or valid for the call.
        let Some(mut setup) = (unsafe { setup.as_ref().copied() }) else { return kInvalidArgument };
        if setup.symbolicSampleSize != SINGLE_PRECISION {
            return kResultFalse;
        }
        self.largest_block.store(setup.maxSamplesPerBlock.max(0) as usize, Relaxed);
        // SAFETY: The copy is valid for the call.
        unsafe { self.inner.setupProcessing(&mut setup) }
    }

    unsafe fn process(&self, block: *mut ProcessData) -> tresult {
        // SAFETY: The host's block is null or valid, its buses are as long as it says, and they hold 32-bit samples.
        unsafe {
            let Some(&block) = block.as_ref() else { return kInvalidArgument };
            if block.symbolicSampleSize != SINGLE_PRECISION && block.numSamples > 0 {
                return kResultFalse;
            }
            self.program.follow(block.inputParameterChanges, &self.switchboard);
            let block = ProcessData {
                inputEvents: Incoming::before(&self.incoming, block.inputEvents),
                outputEvents: Unnumbered::before(&self.outgoing, block.outputEvents),
                ..block
            };
            let channels = |bus: &AudioBusBuffers| -> Channels {
                (bus.__field0.channelBuffers32, bus.numChannels.max(0) as usize)
            };
            let input = if block.numInputs > 0 { block.inputs.as_ref().map(channels) } else { None };
            let output = if block.numOutputs > 0 { block.outputs.as_mut() } else { None };
            let output = output.map(|bus| {
                bus.silenceFlags = 0;
                channels(bus)
            });
            // A block without any channel only flushes parameters, whatever length it states.
            let is_flush = [input, output].into_iter().flatten().all(|(list, count)| list.is_null() || count == 0);
            let audio = HostAudio::new(input, output, if is_flush { 0 } else { block.numSamples.max(0) as usize });
            let context = block.processContext.as_ref().filter(|context| context.state & HAS_STEADY_COUNT != 0);
            let tracked = self.ports.try_lock().and_then(|mut ports| {
                let ports = ports.as_mut()?;
                if ports.clock.has_skipped(context.map(|context| context.continousTimeSamples), audio.samples) {
                    // This is the format's reset.
                    self.inner.setProcessing(1);
                }
                ports.fit(audio, |fitted| self.track(block, fitted))
            });
            let result = tracked.unwrap_or_else(|| {
                audio.pass_through(0);
                self.inner.process(&mut ProcessData { numSamples: 0, symbolicSampleSize: SINGLE_PRECISION, ..block })
            });
            audio.flush_subnormals();
            result
        }
    }

    /// A host that put the plugin to sleep in silence could leave a note on. The framework says so only after a block.
    unsafe fn getTailSamples(&self) -> uint32 {
        kInfiniteTail
    }

    forward! { IAudioProcessorTrait:
        setBusArrangements(inputs: *mut SpeakerArrangement, ins: int32, outputs: *mut SpeakerArrangement, outs: int32) -> tresult;
        getBusArrangement(direction: BusDirection, index: int32, speakers: *mut SpeakerArrangement) -> tresult;
        canProcessSampleSize(size: int32) -> tresult;
        getLatencySamples() -> uint32;
        setProcessing(state: TBool) -> tresult;
    }
}

impl IProcessContextRequirementsTrait for Instance {
    unsafe fn getProcessContextRequirements(&self) -> uint32 {
        // SAFETY: It takes no pointer.
        NEEDS_STEADY_COUNT | unsafe { self.inner.getProcessContextRequirements() }
    }
}

/// VST3 needs a parameter for each controller of each channel. Hosts such as pedalboard pass over those whose names
/// begin with "MIDI CC", and spend half a minute on probing any others.
fn rename_controller(title: &mut String128) {
    let old = String::from_utf16_lossy(title.split(|&unit| unit == 0).next().unwrap_or_default());
    if let Some((channel, controller)) = old.strip_prefix("MIDI Ch. ").and_then(|rest| rest.split_once(' ')) {
        let new = format!("MIDI CC {}, channel {channel}\0", controller.trim_start_matches("CC "));
        title.iter_mut().zip(new.encode_utf16()).for_each(|(unit, new)| *unit = new);
    }
}

/// The program's parameter comes after all of the framework's, which so keep their positions.
impl IEditControllerTrait for Instance {
    unsafe fn getParameterCount(&self) -> int32 {
        // SAFETY: It takes no pointer.
        1 + unsafe { self.inner.getParameterCount() }
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        // SAFETY: The host asks for this to be filled in, and it is read only once it has been.
        unsafe {
            if index >= self.inner.getParameterCount() {
                return answer(index - self.inner.getParameterCount(), info, program_list::parameter());
            }
            if self.inner.getParameterInfo(index, info) != kResultOk {
                return kInvalidArgument;
            }
            [&mut (*info).title, &mut (*info).shortTitle].into_iter().for_each(rename_controller);
            // The framework states a default of zero for the controllers, which rest elsewhere.
            if (*info).flags & IS_READ_ONLY != 0 {
                (*info).defaultNormalizedValue = self.inner.getParamNormalized((*info).id);
            }
        }
        kResultOk
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: The host's handler is null or valid, and the reference that is taken here keeps it so.
        unsafe {
            let own = ComRef::from_raw(handler).map(|handler| handler.to_com_ptr());
            self.switchboard.set_rescan(own.map(|own| Box::new(move || _ = own.restartComponent(VALUES_CHANGED)) as _));
            self.inner.setComponentHandler(handler)
        }
    }

    unsafe fn getParamStringByValue(&self, id: ParamID, share: ParamValue, text: *mut String128) -> tresult {
        // SAFETY: The host asks for the text to be filled in.
        unsafe {
            match id {
                program_list::ID => give(text, Some(program_list::name(program_list::program_at(share)))),
                _ => self.inner.getParamStringByValue(id, share, text),
            }
        }
    }

    unsafe fn getParamValueByString(&self, id: ParamID, text: *mut TChar, share: *mut ParamValue) -> tresult {
        // SAFETY: The host's text is null or ends in a zero, and it asks for the share to be filled in.
        unsafe {
            if id != program_list::ID || text.is_null() {
                return self.inner.getParamValueByString(id, text, share);
            }
            let units = Vec::from_iter((0..).map(|index| *text.add(index)).take_while(|&unit| unit != 0));
            give(share, program_list::named(&String::from_utf16_lossy(&units)).map(program_list::share_of))
        }
    }

    unsafe fn normalizedParamToPlain(&self, id: ParamID, share: ParamValue) -> ParamValue {
        match id {
            program_list::ID => program_list::program_at(share).into(),
            // SAFETY: It takes no pointer.
            _ => unsafe { self.inner.normalizedParamToPlain(id, share) },
        }
    }

    unsafe fn plainParamToNormalized(&self, id: ParamID, value: ParamValue) -> ParamValue {
        match id {
            program_list::ID => program_list::share_of(value.round() as u8),
            // SAFETY: It takes no pointer.
            _ => unsafe { self.inner.plainParamToNormalized(id, value) },
        }
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        match id {
            program_list::ID => self.program.share(),
            // SAFETY: It takes no pointer.
            _ => unsafe { self.inner.getParamNormalized(id) },
        }
    }

    unsafe fn setParamNormalized(&self, id: ParamID, share: ParamValue) -> tresult {
        if id == program_list::ID {
            self.program.show(share);
            return kResultOk;
        }
        // SAFETY: It takes no pointer.
        unsafe { self.inner.setParamNormalized(id, share) }
    }

    forward! { IEditControllerTrait:
        setComponentState(state: *mut IBStream) -> tresult;
        setState(state: *mut IBStream) -> tresult;
        getState(state: *mut IBStream) -> tresult;
        createView(name: FIDString) -> *mut IPlugView;
    }
}

impl IPluginBaseTrait for Instance {
    forward! { IPluginBaseTrait:
        initialize(context: *mut FUnknown) -> tresult;
        terminate() -> tresult;
    }
}

impl IMidiMappingTrait for Instance {
    unsafe fn getMidiControllerAssignment(
        &self,
        bus: int32,
        channel: int16,
        controller: CtrlNumber,
        id: *mut ParamID,
    ) -> tresult {
        let controller = match controller {
            PROGRAM_CHANGE => CtrlNumber::from(VST3_CONTROLLER),
            borrowed if borrowed == CtrlNumber::from(VST3_CONTROLLER) => return kResultFalse,
            other => other,
        };
        // SAFETY: The host's place for the answer goes on unchanged.
        unsafe { self.inner.getMidiControllerAssignment(bus, channel, controller, id) }
    }
}

impl INoteExpressionControllerTrait for Instance {
    forward! { INoteExpressionControllerTrait:
        getNoteExpressionCount(bus: int32, channel: int16) -> int32;
        getNoteExpressionInfo(bus: int32, channel: int16, index: int32, info: *mut NoteExpressionTypeInfo) -> tresult;
        getNoteExpressionStringByValue(bus: int32, channel: int16, id: uint32, value: f64, text: *mut String128) -> tresult;
        getNoteExpressionValueByString(bus: int32, channel: int16, id: uint32, text: *const TChar, value: *mut f64) -> tresult;
    }
}

/// The parameters have no groups, so the root is the only unit.
impl IUnitInfoTrait for Instance {
    unsafe fn getUnitCount(&self) -> int32 {
        1
    }

    unsafe fn getUnitInfo(&self, index: int32, info: *mut UnitInfo) -> tresult {
        // SAFETY: The host asks for this to be filled in.
        unsafe { answer(index, info, program_list::root_unit()) }
    }

    unsafe fn getProgramListCount(&self) -> int32 {
        1
    }

    unsafe fn getProgramListInfo(&self, index: int32, info: *mut ProgramListInfo) -> tresult {
        // SAFETY: The host asks for this to be filled in.
        unsafe { answer(index, info, program_list::list()) }
    }

    unsafe fn getProgramName(&self, list: ProgramListID, index: int32, name: *mut String128) -> tresult {
        // SAFETY: The host asks for this to be filled in.
        unsafe { give(name, program_list::name_in(list, index)) }
    }

    /// A host sends a MIDI channel's program changes to the unit that this names.
    unsafe fn getUnitByBus(
        &self,
        media: MediaType,
        direction: BusDirection,
        bus: int32,
        channel: int32,
        unit: *mut UnitID,
    ) -> tresult {
        if (media, direction, bus) != (EVENTS, DIRECTIONS[0], 0) || !(0..16).contains(&channel) {
            return kResultFalse;
        }
        // SAFETY: The host asks for this to be filled in.
        unsafe { give(unit, Some(kRootUnitId)) }
    }

    forward! { IUnitInfoTrait:
        getProgramInfo(list: ProgramListID, index: int32, attribute: Vst::CString, value: *mut String128) -> tresult;
        hasProgramPitchNames(list: ProgramListID, index: int32) -> tresult;
        getProgramPitchName(list: ProgramListID, index: int32, pitch: int16, name: *mut String128) -> tresult;
        getSelectedUnit() -> UnitID;
        selectUnit(unit: UnitID) -> tresult;
        setUnitProgramData(list: int32, index: int32, data: *mut IBStream) -> tresult;
    }
}

impl IInfoListenerTrait for Instance {
    forward! { IInfoListenerTrait:
        setChannelContextInfos(list: *mut IAttributeList) -> tresult;
    }
}
