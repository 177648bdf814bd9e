//! Hosts that call the formats' functions directly, and so can do what no well-made host library would.

#![allow(unsafe_code, non_snake_case, reason = "both formats are C interfaces")]

use super::{Clap, Handlers};
use clack_host::prelude::*;
use clap_sys::{audio_buffer::clap_audio_buffer, plugin::clap_plugin, process::clap_process};
use std::cell::RefCell;
use std::ptr::{null, null_mut};
use vst3::Steinberg::{Vst::*, *};
use vst3::{Class, ComPtr, ComWrapper, Interface};

/// One block. A list of channels that is `None` is no bus at all.
pub struct Block<'a> {
    pub inputs: Option<&'a mut [*mut f32]>,
    pub outputs: Option<&'a mut [*mut f32]>,
    pub samples: usize,
    /// The host's steady count of samples.
    pub count: i64,
}

/// A note's start, if true, or its end.
pub type Note = (bool, u8);

pub trait RawHost {
    /// Agrees to a layout, announces the largest block, and activates.
    fn start(&mut self, rate: f64, layout: [usize; 2], largest: usize);
    fn stop(&mut self);
    fn set_processing(&mut self, on: bool);
    /// # Safety
    /// Each channel is null or holds the block's samples.
    unsafe fn process(&mut self, block: Block) -> Vec<Note>;
}

pub fn in_each_raw_host(test: impl Fn(&mut dyn RawHost)) {
    println!("CLAP");
    test(&mut RawClap(Clap::new()));
    println!("VST3");
    test(&mut RawVst3::new());
}

struct RawClap(Clap);

impl RawClap {
    fn plugin(&self) -> &clap_plugin {
        PluginInstance::<Handlers>::raw_instance(&self.0.instance)
    }
}

impl RawHost for RawClap {
    fn start(&mut self, rate: f64, [inputs, outputs]: [usize; 2], largest: usize) {
        self.0.choose_layout(inputs, outputs);
        // SAFETY: The instance is alive.
        assert!(unsafe { self.plugin().activate.unwrap()(self.plugin(), rate, 1, largest as u32) });
    }

    fn stop(&mut self) {
        // SAFETY: The instance is alive.
        unsafe { self.plugin().deactivate.unwrap()(self.plugin()) }
    }

    fn set_processing(&mut self, on: bool) {
        let plugin = self.plugin();
        // SAFETY: The instance is alive.
        unsafe {
            if on { assert!(plugin.start_processing.unwrap()(plugin)) } else { plugin.stop_processing.unwrap()(plugin) }
        }
    }

    unsafe fn process(&mut self, block: Block) -> Vec<Note> {
        let [mut input, mut output] = [block.inputs, block.outputs].map(|channels| {
            channels.map(|channels| clap_audio_buffer {
                data32: if channels.is_empty() { null_mut() } else { channels.as_mut_ptr() },
                data64: null_mut(),
                channel_count: channels.len() as u32,
                latency: 0,
                constant_mask: 0,
            })
        });
        let (none, mut sent) = (InputEvents::empty(), EventBuffer::new());
        let mut events = sent.as_output();
        let process = clap_process {
            steady_time: block.count,
            frames_count: block.samples as u32,
            transport: null(),
            audio_inputs_count: input.is_some().into(),
            audio_outputs_count: output.is_some().into(),
            audio_inputs: input.as_mut().map_or(null_mut(), |bus| bus),
            audio_outputs: output.as_mut().map_or(null_mut(), |bus| bus),
            in_events: none.as_raw(),
            out_events: std::ptr::from_mut(&mut events).cast(),
        };
        // SAFETY: The instance is alive, and the caller vouches for the channels.
        assert_ne!(unsafe { self.plugin().process.unwrap()(self.plugin(), &process) }, 0);
        let note = |event: &UnknownEvent| match event.as_core_event()? {
            clack_host::events::spaces::CoreEventSpace::NoteOn(on) => Some((true, on.pckn().raw_key() as u8)),
            clack_host::events::spaces::CoreEventSpace::NoteOff(off) => Some((false, off.pckn().raw_key() as u8)),
            _ => None,
        };
        sent.iter().filter_map(note).collect()
    }
}

pub struct RawVst3 {
    component: ComPtr<IComponent>,
    processor: ComPtr<IAudioProcessor>,
    _library: libloading::Library,
}

#[derive(Default)]
struct Notes(RefCell<Vec<Note>>);

impl Class for Notes {
    type Interfaces = (IEventList,);
}

impl IEventListTrait for Notes {
    unsafe fn getEventCount(&self) -> int32 {
        0
    }

    unsafe fn getEvent(&self, _: int32, _: *mut Vst::Event) -> tresult {
        kResultFalse
    }

    unsafe fn addEvent(&self, event: *mut Vst::Event) -> tresult {
        // SAFETY: The plugin passes an event, and both kinds of note begin with their channel and key.
        let (kind, key) = unsafe { ((*event).r#type, (*event).__field0.noteOn.pitch as u8) };
        let kinds =
            [(Event_::EventTypes_::kNoteOnEvent as u16, true), (Event_::EventTypes_::kNoteOffEvent as u16, false)];
        // SAFETY: It is a note-on. The numbers from zero up are the host's to give.
        assert!(kind != kinds[0].0 || unsafe { (*event).__field0.noteOn.noteId } == -1);
        self.0.borrow_mut().extend(kinds.iter().filter(|it| it.0 == kind).map(|it| (it.1, key)));
        kResultOk
    }
}

impl RawVst3 {
    pub fn tail(&self) -> u32 {
        // SAFETY: The instance is alive.
        unsafe { self.processor.getTailSamples() }
    }

    pub fn new() -> Self {
        // SAFETY: The library was just built from this checkout, and is kept for as long as its objects.
        unsafe {
            let library = libloading::Library::new(pluckwire_tests::library()).unwrap();
            let factory = library.get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory").unwrap()();
            let (factory, mut class, mut object) = (ComPtr::from_raw(factory).unwrap(), std::mem::zeroed(), null_mut());
            factory.getClassInfo(0, &mut class);
            assert_eq!(
                factory.createInstance(class.cid.as_ptr(), IComponent::IID.as_ptr().cast(), &mut object),
                kResultOk
            );
            let component = ComPtr::<IComponent>::from_raw(object.cast()).unwrap();
            Self { processor: component.cast().unwrap(), component, _library: library }
        }
    }
}

impl RawHost for RawVst3 {
    fn start(&mut self, rate: f64, layout: [usize; 2], largest: usize) {
        let [mut input, mut output] =
            layout.map(|count| if count == 1 { SpeakerArr::kMono } else { SpeakerArr::kStereo });
        let mut setup = ProcessSetup {
            processMode: 0,
            symbolicSampleSize: 0,
            maxSamplesPerBlock: largest as i32,
            sampleRate: rate,
        };
        // SAFETY: The instance is alive, and the arguments outlast the calls.
        unsafe {
            assert_eq!(self.processor.setupProcessing(&mut setup), kResultOk);
            assert_eq!(self.processor.setBusArrangements(&mut input, 1, &mut output, 1), kResultOk);
            assert_eq!(self.component.setActive(1), kResultOk);
        }
    }

    fn stop(&mut self) {
        // SAFETY: The instance is alive.
        unsafe { self.component.setActive(0) };
    }

    fn set_processing(&mut self, on: bool) {
        // SAFETY: The instance is alive.
        unsafe { self.processor.setProcessing(on.into()) };
    }

    unsafe fn process(&mut self, block: Block) -> Vec<Note> {
        let [mut input, mut output] = [block.inputs, block.outputs].map(|channels| {
            channels.map(|channels| AudioBusBuffers {
                numChannels: channels.len() as i32,
                silenceFlags: 0,
                __field0: AudioBusBuffers__type0 {
                    channelBuffers32: if channels.is_empty() { null_mut() } else { channels.as_mut_ptr() },
                },
            })
        });
        let notes = ComWrapper::new(Notes::default());
        // SAFETY: Both are plain data.
        let (mut context, empty): (ProcessContext, ProcessData) = unsafe { std::mem::zeroed() };
        (context.state, context.continousTimeSamples) =
            (ProcessContext_::StatesAndFlags_::kContTimeValid as _, block.count);
        let mut data = ProcessData {
            numSamples: block.samples as i32,
            numInputs: input.is_some().into(),
            numOutputs: output.is_some().into(),
            inputs: input.as_mut().map_or(null_mut(), |bus| bus),
            outputs: output.as_mut().map_or(null_mut(), |bus| bus),
            outputEvents: notes.as_com_ref::<IEventList>().unwrap().as_ptr(),
            processContext: &mut context,
            ..empty
        };
        // SAFETY: The instance is alive, and the caller vouches for the channels.
        assert_eq!(unsafe { self.processor.process(&mut data) }, kResultOk);
        notes.0.take()
    }
}
