//! The editor on the page, and what the page's script tells it.

use crate::browser::Browser;
use anyhow::{Context as _, Result, anyhow, bail};
use egui::{Context, Ui};
use pluckwire_editor::job::Job;
use pluckwire_editor::take::Converted;
use pluckwire_editor::{Advice, Edit, Editor, Host, SMALLEST, System, convert, dialogs};
use pluckwire_files::output::ends_in;
use pluckwire_player::{Monitor, relay::EditorEnd};
use pluckwire_settings::control::Scope;
use pluckwire_settings::preset::Preset;
use pluckwire_settings::setup::{CONTROLS, Setup, index};
use pluckwire_settings::values::Values;
use pluckwire_take::Search;
use pluckwire_take::file::{Document, EXTENSION};
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::{Arc, OnceLock};
use wasm_bindgen::prelude::*;

/// The files that keep the settings, and the name of the take that is shown.
const SETTINGS: &str = "settings.pluckwire";
const SHOWN: &str = "shown-take.txt";

const ADVICE: Advice = Advice {
    no_audio: "Press Listen, or Play the demo.",
    no_signal: "Press Listen and choose your instrument's input,\nor drop a recording on this page.",
    help: &[
        ("Start", "Press Listen, and choose your instrument's input. Press Calibrate, and choose a preset."),
        ("A sound", "Choose one under Sound. With a microphone, wear headphones."),
        ("A synth", "Press Send MIDI, and choose the synth's port. Set its bend range to the Bend range here."),
        ("A recording", "Drop it on this page. Then you can edit its notes and download them as MIDI or tablature."),
        (
            "Wrong notes",
            "Lower Sensitivity, raise Gate, or narrow the range under Tracking. Play clean, with no effects.",
        ),
        ("Late notes", "A browser adds the delays that are shown below. The app and the plugin add less."),
        ("Your work", "Settings and takes are kept in this browser. Nothing is uploaded."),
    ],
};

#[wasm_bindgen(js_namespace = shell)]
extern "C" {
    /// Sends a packet to the audio thread.
    fn post(packet: &[u8]);
    fn send_midi(message: &[u8]);
    fn route(hears_input: bool, is_audible: bool);
    fn show_take(is_shown: bool, recording: &str);
    fn tell(message: &str);
}

/// The page, as the editor sees it.
struct Shell {
    values: Values,
    relay: RefCell<EditorEnd>,
    browser: Browser,
}

impl Host for Shell {
    fn get(&self, control: usize) -> f32 {
        self.values.get(control)
    }

    fn edit(&self, control: usize, step: Edit) {
        if let Edit::Set(value) = step {
            self.values.set(control, value);
        }
    }

    fn mark_loaded(&self) {
        self.relay.borrow_mut().interrupt();
    }

    fn is_bypassed(&self) -> bool {
        false
    }

    fn drag(&self, _: &Path) -> Result<()> {
        bail!("a browser can only download it")
    }

    fn system(&self) -> &dyn System {
        &self.browser
    }
}

struct State {
    editor: Editor,
    shell: Shell,
    context: Arc<OnceLock<Context>>,
    /// The settings as they were last stored.
    stored: String,
    /// The name of the input, while one is heard.
    input: Option<String>,
    /// The input that the user has called safe. A page cannot tell headphones from speakers, so that is not stored.
    trusted: Option<String>,
    opening: Option<Job<(PathBuf, Converted)>>,
}

impl State {
    fn open(&mut self, path: PathBuf, bytes: Option<Vec<u8>>) -> Result<()> {
        let (name, Shell { browser, values, .. }) = (path.file_name().unwrap_or_default().display(), &self.shell);
        if let Some(bytes) = bytes {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            if ends_in(&path, &[EXTENSION]) {
                Document::parse(&bytes).context(name.to_string())?;
                self.editor.open_take(browser.keep_take(None, &stem, &bytes)?);
            } else {
                let preset = Preset::parse(&bytes).context(name.to_string())?;
                values.set_all(&preset.apply(values.setup()));
                self.shell.mark_loaded();
            }
        } else if let Some(view) = self.editor.take_without_sound() {
            view.find_sound(path, browser)?;
        } else {
            // The calibration suits the instrument, and not a recording.
            let mut setup = values.setup();
            CONTROLS
                .iter()
                .filter(|it| it.scope == Scope::Calibration)
                .for_each(|it| (it.set)(&mut setup, it.default_value()));
            let settings = convert::aligned(setup.tracking);
            let job = browser.convert(&path, None, settings, Search::unless_changed(&settings))?;
            self.opening = Some(job.map(|converted| Ok((path, converted?))));
        }
        Ok(())
    }

    fn collect(&mut self) -> Result<()> {
        let Some((path, mut converted)) = Job::collect(&mut self.opening).transpose()? else { return Ok(()) };
        let name = path.file_name().unwrap_or_default().display().to_string();
        let warning = converted.warning.take();
        self.editor.open_recording(path, converted);
        warning.map_or(Ok(()), |warning| bail!("{name}: {warning}"))
    }

    /// The input, if a sound would be played that it may hear, and the user has not called that safe.
    fn doubted_input(&self) -> Option<&str> {
        let would_sound = self.shell.values.setup().sound_on || self.editor.is_sounding();
        self.input.as_deref().filter(|_| would_sound && !self.editor.plays_recording() && self.input != self.trusted)
    }

    fn tell_audio(&self) {
        route(!self.editor.plays_recording(), self.doubted_input().is_none());
        self.shell.relay.borrow_mut().send(&self.shell.values, post);
    }

    fn repaint(&self) {
        self.context.get().into_iter().for_each(Context::request_repaint);
    }
}

#[wasm_bindgen]
#[derive(Clone)]
pub struct Page(Rc<RefCell<State>>);

#[cfg_attr(not(target_family = "wasm"), allow(dead_code, reason = "only a browser has a canvas"))]
impl Page {
    /// Takes up the work where it was left.
    pub fn attach(&self, own: &Context) {
        let State { editor, shell: Shell { browser, values, .. }, context, stored, .. } = &mut *self.0.borrow_mut();
        editor.open(context.get_or_init(|| own.clone()));
        match browser.read(SETTINGS).map(|bytes| Preset::parse(&bytes)).transpose() {
            Ok(preset) => preset.into_iter().for_each(|it| values.set_all(&it.apply(Setup::default()))),
            Err(error) => tell(&format!("The stored settings were not loaded: {error:#}")),
        }
        *stored = Preset::of(&values.setup()).text();
        let shown = browser.read(SHOWN).filter(|it| !it.is_empty());
        shown.into_iter().for_each(|it| editor.open_take(String::from_utf8_lossy(&it).into_owned().into()));
    }

    pub fn show(&self, ui: &mut Ui) {
        let (state, context) = (&mut *self.0.borrow_mut(), ui.ctx().clone());
        // On a narrow screen, such as an upright tablet's, the editor is drawn smaller.
        let zoom = (context.zoom_factor() * ui.max_rect().size() / SMALLEST).min_elem().clamp(0.3, 1.0);
        if (zoom - context.zoom_factor()).abs() > 0.005 {
            context.set_zoom_factor(zoom);
        }
        state.collect().unwrap_or_else(|error| tell(&format!("{error:#}")));
        state.editor.show(ui, &state.shell);
        let Shell { browser, values, .. } = &state.shell;
        if let Some(input) = state.doubted_input() {
            match dialogs::allows_sound(&context, input, "this device's output") {
                Some(true) => state.trusted = state.input.clone(),
                Some(false) => {
                    values.set(index("clarinet"), 0.0);
                    state.editor.page = pluckwire_editor::Page::Live;
                }
                None => {}
            }
        }
        let settings = Preset::of(&values.setup()).text();
        if settings != state.stored && !context.input(|input| input.pointer.any_down()) {
            browser.write(SETTINGS, settings.as_bytes());
            state.stored = settings;
        }
        let shown = state.editor.shown_take().and_then(|it| it.path());
        browser.write(SHOWN, shown.unwrap_or(Path::new("")).to_string_lossy().as_bytes());
        let recording = state.editor.shown_take().and_then(|it| it.sound_path());
        show_take(shown.is_some(), &recording.unwrap_or(Path::new("")).to_string_lossy());
        state.tell_audio();
    }
}

#[wasm_bindgen]
impl Page {
    #[wasm_bindgen(constructor)]
    #[allow(clippy::new_without_default, reason = "only the script makes one")]
    pub fn new() -> Self {
        let context = Arc::<OnceLock<Context>>::default();
        let woken = context.clone();
        let monitor = Monitor::new(move || woken.get().into_iter().for_each(Context::request_repaint));
        monitor.watch(true);
        let relay = EditorEnd::new(monitor.clone()).into();
        let shell = Shell { values: Values::new(&Setup::for_newcomer()), relay, browser: Browser::default() };
        let editor = Editor::new(monitor, &ADVICE);
        Self(Rc::new(
            State { editor, shell, context, stored: String::new(), input: None, trusted: None, opening: None }.into(),
        ))
    }

    /// Takes a file that was stored, the oldest first.
    pub fn restore(&self, path: &str, bytes: Vec<u8>) {
        self.0.borrow().shell.browser.restore(path.as_ref(), bytes);
    }

    /// Opens a take or a preset from its bytes, or else a recording that the script has under this path.
    pub fn open(&self, path: &str, bytes: Option<Vec<u8>>) -> Result<(), JsError> {
        let state = &mut *self.0.borrow_mut();
        state.repaint();
        state.open(path.into(), bytes).map_err(crate::thrown)
    }

    /// Deletes the take that is shown, and its recording unless another take has that too.
    pub fn delete_take(&self) {
        let state = &mut *self.0.borrow_mut();
        let (Some(view), browser) = (state.editor.discard_take(), &state.shell.browser) else { return };
        view.path().into_iter().for_each(|path| browser.remove(path));
        let sounds = browser.recent_takes().into_iter().filter_map(|it| browser.read_take(&it).ok()?.sound);
        let sounds = Vec::from_iter(sounds.map(|it| it.path));
        view.sound_path().filter(|it| !sounds.contains(&it.into())).into_iter().for_each(|it| browser.remove(it));
        state.repaint();
    }

    /// Asks about feedback again, since headphones may have been unplugged.
    pub fn distrust(&self) {
        let state = &mut *self.0.borrow_mut();
        state.trusted = None;
        state.tell_audio();
        state.repaint();
    }

    /// Stops the take and stores its last edits, since no frame may come for a while.
    pub fn leave(&self) -> Result<(), JsError> {
        let state = &mut *self.0.borrow_mut();
        state.editor.stop();
        state.tell_audio();
        state.editor.rescue(&state.shell.browser).map_err(crate::thrown)
    }

    /// Ends the notes, since the sound's source or the MIDI port has changed. `input` is the one that is heard now.
    pub fn interrupt(&self, input: Option<String>) {
        let state = &mut *self.0.borrow_mut();
        state.input = input;
        state.shell.mark_loaded();
        state.tell_audio();
        state.repaint();
    }

    /// Takes a packet from the audio thread. This goes on while the page is hidden.
    pub fn receive(&self, packet: &[u8]) {
        let Shell { relay, values, .. } = &self.0.borrow().shell;
        let relay = &mut relay.borrow_mut();
        relay.receive(packet, |message| send_midi(&message[..if matches!(message[0], 0xc0..=0xdf) { 2 } else { 3 }]));
        relay.send(values, post);
    }

    pub fn hear(&self, worker: u32, rate: u32, samples: &[f32], share: f64) -> Result<(), JsError> {
        self.0.borrow().shell.browser.hear(worker, rate, samples, share).map_err(crate::thrown)
    }

    /// Takes a worker's take and its warning, or else its error.
    pub fn finish(&self, worker: u32, take: Option<Vec<u8>>, message: Option<String>) {
        let (state, failure) = (self.0.borrow(), anyhow!(message.clone().unwrap_or_default()));
        state.shell.browser.finish(worker, take.map(|take| (take, message)).ok_or(failure));
        state.repaint();
    }
}
