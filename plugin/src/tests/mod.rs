//! The editor and the audio thread together, under a stand-in for the host.

mod capture;
mod controls;
mod displays;
mod editing;
mod keeping;
mod presets;
mod take;

use crate::params::{Editing, Parameters};
use crate::processor::Processor;
use crate::{Pluckwire, Task};
use egui_kittest::{Harness, kittest::Queryable};
use nice_plug::context::gui::GuiContextInner;
use nice_plug::context::process::SendEventError;
use nice_plug::prelude::*;
use pluckwire_editor::{Desktop, Editor, USUAL};
use pluckwire_player::Monitor;
use pluckwire_scoring::signals::Take;
use pluckwire_settings::setup::{control, index};
use std::collections::HashSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

const RATE: f64 = 16_000.0;

fn take(seconds: f64) -> Take {
    Take::silence(RATE, seconds)
}

/// Sets parameters as a host does, and insists on whole gestures. With its flag set, it has stopped processing.
#[derive(Default)]
struct Gestures(Mutex<HashSet<ParamPtr>>, AtomicBool);

#[allow(unsafe_code, reason = "the framework's trait for hosts is unsafe")]
impl GuiContextInner for Gestures {
    unsafe fn raw_begin_set_parameter(&self, param: ParamPtr) {
        assert!(self.0.lock().unwrap().insert(param), "a gesture begins twice");
    }

    unsafe fn raw_set_parameter_normalized(&self, param: ParamPtr, share: f32) {
        assert!(self.0.lock().unwrap().contains(&param), "a change outside a gesture");
        if !self.1.load(Ordering::Relaxed) {
            // SAFETY: The caller made the pointer from a reference that it still holds.
            unsafe { param._internal_set_normalized_value(share) };
        }
    }

    unsafe fn raw_end_set_parameter(&self, param: ParamPtr) {
        assert!(self.0.lock().unwrap().remove(&param), "a gesture ends without a beginning");
    }

    fn plugin_api(&self) -> PluginApi {
        PluginApi::Clap
    }

    fn get_state(&self) -> PluginState {
        unreachable!("the editor works through parameters alone")
    }

    fn set_state(&self, _: PluginState) {
        unreachable!("the editor works through parameters alone")
    }

    fn request_restart(&self) {}
}

struct Audio {
    transport: Transport,
    incoming: Vec<NoteEvent<()>>,
    sent: Vec<NoteEvent<()>>,
    tasks: std::cell::RefCell<Vec<Task>>,
}

impl ProcessContext<Pluckwire> for Audio {
    fn transport(&self) -> &Transport {
        &self.transport
    }

    fn next_event(&mut self) -> Option<NoteEvent<()>> {
        self.incoming.pop()
    }

    fn try_send_event(&mut self, event: NoteEvent<()>) -> Result<(), (NoteEvent<()>, SendEventError)> {
        self.sent.push(event);
        Ok(())
    }

    fn plugin_api(&self) -> PluginApi {
        PluginApi::Vst3
    }

    fn execute_gui(&self, task: Task) {
        self.tasks.borrow_mut().push(task);
    }

    fn execute_background(&self, _: Task) {}
    fn set_latency_samples(&self, _: u32) {}
    fn request_restart(&self) {}
    fn set_current_voice_capacity(&self, _: u32) {}
}

struct Bench {
    ui: Harness<'static>,
    editor: Arc<Mutex<Editor>>,
    params: Arc<Parameters>,
    processor: Processor,
    audio: Audio,
    gestures: Arc<Gestures>,
    monitor: Monitor,
    home: tempfile::TempDir,
}

impl Bench {
    fn new() -> Self {
        let (params, gestures) = (Arc::<Parameters>::default(), Arc::<Gestures>::default());
        let (monitor, home, host) = (Monitor::new(|| {}), tempfile::tempdir().unwrap(), gestures.clone());
        monitor.watch(true);
        let editor = Arc::new(Mutex::new(Editor::new(monitor.clone(), &crate::advice::ADVICE)));
        let (mut first, edited, shown, desktop) =
            (true, params.clone(), editor.clone(), Desktop { home: home.path().into() });
        let ui = Harness::builder().with_size(USUAL).with_step_dt(0.02).build_ui(move |ui| {
            let mut editor = shown.lock().unwrap();
            if std::mem::take(&mut first) {
                editor.open(ui.ctx());
            }
            let send = &|change| edited.change(&ParamSetter::new(&*host), change);
            editor.show(ui, &Editing { params: &edited, send, drag: &|_| Ok(()), desktop: &desktop });
        });
        let mut processor = Processor::new(monitor.log());
        processor.activate(RATE as f32, false, params.setup());
        let audio = Audio {
            transport: Transport::new(RATE as f32),
            incoming: Vec::new(),
            sent: Vec::new(),
            tasks: Default::default(),
        };
        Self { ui, editor, params, processor, audio, gestures, monitor, home }
    }

    fn get(&self, id: &str) -> f32 {
        (self.params.all()[index(id)].get() * 1000.0).round() / 1000.0
    }

    /// As the host's automation does.
    fn automate(&self, id: &str, text: &str) {
        use pluckwire_editor::Edit::{Begin, End, Set};
        for step in [Begin, Set(control(id).parse(text).unwrap()), End] {
            self.params.change(&ParamSetter::new(&*self.gestures), (index(id), step));
        }
    }

    fn bypass(&self) {
        let (setter, param) = (ParamSetter::new(&*self.gestures), &self.params.bypass);
        setter.begin_set_parameter(param);
        setter.set_parameter(param, true);
        setter.end_set_parameter(param);
    }

    /// Processes audio, and moves the transport on. The editor does not run.
    fn process(&mut self, samples: &[f32]) {
        for block in samples.chunks(400) {
            self.processor.process(&self.params, &mut [&mut block.to_vec()], &mut self.audio);
            let Transport { pos_beats, tempo, playing, .. } = &mut self.audio.transport;
            let beats = block.len() as f64 / RATE * tempo.unwrap_or(0.0) / 60.0;
            pos_beats.iter_mut().filter(|_| *playing).for_each(|position| *position += beats);
        }
    }

    fn play(&mut self, take: &Take) {
        for piece in take.samples.chunks(8000) {
            self.process(piece);
            self.ui.step();
        }
        self.ui.run_steps(2);
    }

    #[track_caller]
    fn click(&mut self, label: &str) {
        self.ui.get_by_role_and_label(egui::accesskit::Role::Button, label).click();
        self.ui.run_steps(6);
    }

    fn enter(&mut self, text: &str) {
        self.ui.event(egui::Event::Text(text.into()));
        self.ui.key_press(egui::Key::Enter);
        self.ui.run_steps(3);
    }

    fn shows(&self, text: &str) -> bool {
        self.ui.query_all_by_label_contains(text).next().is_some()
    }

    /// The keys of the note-ons so far, and how many notes still sound.
    fn notes(&self) -> (Vec<u8>, usize) {
        let on = |event: &NoteEvent<()>| if let NoteEvent::NoteOn { key, .. } = event { key.number() } else { None };
        let keys: Vec<u8> = self.audio.sent.iter().filter_map(on).collect();
        let sounding =
            keys.len() - self.audio.sent.iter().filter(|event| matches!(event, NoteEvent::NoteOff { .. })).count();
        (keys, sounding)
    }
}
