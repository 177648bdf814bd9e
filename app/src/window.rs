//! What the window does in each frame.

use crate::bar::{self, Action};
use crate::chooser::Chooser;
use crate::levels::Levels;
use crate::recording::Recording;
use crate::stored::{Choices, Store, Stored};
use crate::supervisor::{self, Orders, State, Supervisor};
use crate::{advice::ADVICE, panel};
use anyhow::{Context as _, Result};
use egui::{Context, Ui, UiBuilder, Vec2, ViewportCommand, vec2};
use pluckwire_editor::{Desktop, Edit, Editor, Host, Page, System, dialogs, drag, theme};
use pluckwire_ports::Bus;
use pluckwire_settings::setup::index;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Duration;

pub const SMALLEST: Vec2 = vec2(pluckwire_editor::SMALLEST.x, pluckwire_editor::SMALLEST.y + bar::HEIGHT);
const LARGEST: Vec2 = vec2(4000.0, 3000.0);
/// From one frame to the next while a recording's progress shows.
const PROGRESS_FRAME: Duration = Duration::from_millis(100);

/// The size to open at, in points.
pub fn size(remembered: Option<[f32; 2]>) -> Vec2 {
    remembered
        .map_or(pluckwire_editor::USUAL + vec2(0.0, bar::HEIGHT), |size| Vec2::from(size).clamp(SMALLEST, LARGEST))
}

/// The app, as the editor sees it.
struct Shell<'a> {
    bus: &'a Bus,
    desktop: &'a Desktop,
    frame: &'a eframe::Frame,
}

impl Host for Shell<'_> {
    fn get(&self, control: usize) -> f32 {
        self.bus.values.get(control)
    }

    fn edit(&self, control: usize, step: Edit) {
        if let Edit::Set(value) = step {
            self.bus.values.set(control, value);
        }
    }

    fn mark_loaded(&self) {
        self.bus.flags.interrupts.store(true, SeqCst);
    }

    fn is_bypassed(&self) -> bool {
        false
    }

    fn drag(&self, file: &Path) -> Result<()> {
        drag::start(file, self.frame)
    }

    fn system(&self) -> &dyn System {
        self.desktop
    }
}

/// What has been asked for, and would lose a take.
enum Leaving {
    Open(PathBuf),
    Eject,
    Quit,
}

pub struct App {
    bus: Arc<Bus>,
    editor: Editor,
    supervisor: Supervisor,
    store: Store,
    choices: Choices,
    size: Option<[f32; 2]>,
    shows_devices: bool,
    recording: Option<Recording>,
    levels: Levels,
    desktop: Desktop,
    chooser: Option<Chooser>,
    leaving: Option<Leaving>,
}

impl App {
    pub fn new(context: &Context, mut store: Store, home: PathBuf, recording: Option<PathBuf>) -> Result<Self> {
        // The audio thread may only set a flag, so the supervisor wakes the window for it.
        let (is_stirred, window) = (Arc::<AtomicBool>::default(), context.clone());
        let flag = is_stirred.clone();
        let bus = Bus::new(&store.stored().setup()?, move || flag.store(true, SeqCst));
        let wake = move |is_new: bool| {
            if is_stirred.swap(false, SeqCst) || is_new {
                window.request_repaint();
            }
        };
        // Nothing sounds until the supervisor has seen which devices there are.
        bus.flags.is_muted.store(true, SeqCst);
        bus.monitor.watch(true);
        let Stored { devices: choices, window: size, .. } = store.stored().clone();
        let supervisor =
            Supervisor::start(bus.clone(), Orders { choices: choices.clone(), ..Orders::default() }, wake)?;

        let mut editor = Editor::new(bus.monitor.clone(), &ADVICE);
        editor.open(context);
        store.complaint.take().into_iter().for_each(|complaint| editor.status.tell(Err(complaint)));
        let mut app = Self {
            bus,
            editor,
            supervisor,
            store,
            choices,
            size,
            shows_devices: false,
            recording: None,
            levels: Levels::default(),
            desktop: Desktop { home },
            chooser: None,
            leaving: None,
        };
        recording.into_iter().for_each(|file| app.offer(file));
        Ok(app)
    }

    fn complain(&mut self, outcome: Result<()>) {
        outcome.unwrap_or_else(|error| self.editor.status.tell(Err(error)));
    }

    /// Opens a take, or a recording once the work on the last one is safe.
    fn offer(&mut self, file: PathBuf) {
        // A take that is let go over the window from which it was dragged is no recording.
        if self.editor.status.offers(&file) {
            return;
        }
        if pluckwire_files::output::ends_in(&file, &[pluckwire_take::file::EXTENSION]) {
            self.editor.open_take(file);
        } else if let Some(view) = self.editor.take_without_sound() {
            let outcome = view.find_sound(file, &self.desktop);
            self.complain(outcome);
        } else {
            let readable = pluckwire_files::audio::AudioFile::open(&file).with_context(|| file.display().to_string());
            let outcome = readable.map(|_| self.leaving = Some(Leaving::Open(file)));
            self.complain(outcome);
        }
    }

    /// Does what would lose a take, unless the user wants to keep its edits.
    fn leave(&mut self, context: &Context) -> Result<()> {
        let pages: &[Page] = match self.leaving {
            None => return Ok(()),
            Some(Leaving::Quit) => &[Page::Recording, Page::Take],
            Some(Leaving::Open(_) | Leaving::Eject) => &[Page::Recording],
        };
        let Some(goes_on) = self.editor.may_discard(pages, context, &self.desktop) else { return Ok(()) };
        context.request_repaint();
        match self.leaving.take().filter(|_| goes_on) {
            Some(Leaving::Open(file)) => {
                (self.recording, self.editor.recording) = (None, None);
                self.levels.follow(&self.bus.values, false);
                self.levels = Levels::default();
                self.recording.insert(Recording::new(file, self.desktop.clone())).play(&self.bus)?;
            }
            Some(Leaving::Eject) => (self.recording, self.editor.recording) = (None, None),
            Some(Leaving::Quit) => context.send_viewport_cmd(ViewportCommand::Close),
            None => {}
        }
        Ok(())
    }

    fn act(&mut self, action: Action) -> Result<()> {
        match (action, &mut self.recording) {
            (Action::Devices, _) => self.shows_devices = true,
            (Action::Open, _) if self.chooser.is_some() => {}
            (Action::Open, recording) => {
                let last =
                    recording.as_ref().and_then(|it| std::path::absolute(&it.file).ok()?.parent().map(PathBuf::from));
                self.chooser = Some(Chooser::open(&last.or_else(std::env::home_dir).unwrap_or_else(|| ".".into()))?);
            }
            (Action::Play, Some(recording)) => {
                self.editor.recording.iter_mut().for_each(|view| view.stop());
                recording.play(&self.bus)?;
            }
            (Action::Stop, Some(recording)) => recording.playing = None,
            (Action::Detect, Some(recording)) => recording.detects ^= true,
            (Action::Show, Some(_)) => self.editor.page = Page::Recording,
            (Action::Eject, _) | (_, None) => self.leaving = Some(Leaving::Eject),
        }
        Ok(())
    }

    fn follow_recording(&mut self, context: &Context) {
        if let Some(recording) = &mut self.recording {
            let settings = self.levels.setup(&self.bus.values, true).tracking;
            // A knob that is being turned has not arrived yet.
            let is_turning = context.input(|input| input.pointer.any_down());
            let converted = if is_turning { Ok(()) } else { recording.convert(settings) };
            let outcome = converted.and_then(|()| recording.attend(&mut self.editor, &self.bus));
            self.complain(outcome);
        }
        self.bus.flags.plays_take.store(self.editor.plays_recording(), SeqCst);
        let is_playing = self.recording.as_ref().is_some_and(|it| it.playing.is_some());
        self.levels.follow(&self.bus.values, is_playing || self.editor.page == Page::Recording);
        if is_playing || self.recording.as_ref().is_some_and(|it| it.converting.is_some()) {
            context.request_repaint_after(PROGRESS_FRAME);
        }
    }

    /// Asks before anything sounds that may feed back. A recording cannot, since the input is not heard meanwhile.
    fn guard(&mut self, context: &Context, state: &State) {
        let setup = self.bus.values.setup();
        let would_sound = setup.sound_on || self.editor.is_sounding() || self.choices.plays_input && !setup.mute;
        let is_asked = would_sound && !self.bus.flags.plays_recording.load(SeqCst) && !self.editor.plays_recording();
        let Some(pair) =
            state.feedback.as_ref().filter(|&pair| is_asked && self.choices.trusted.as_ref() != Some(pair))
        else {
            return;
        };
        match dialogs::allows_sound(context, &pair.0, &pair.1) {
            Some(true) => self.choices.trusted = Some(pair.clone()),
            Some(false) => {
                self.bus.values.set(index("clarinet"), 0.0);
                self.choices.plays_input = false;
                self.editor.page = Page::Live;
            }
            None => {}
        }
    }

    fn save(&mut self, size: Option<[f32; 2]>) -> Result<()> {
        self.store.save(Stored::new(self.choices.clone(), size, &self.levels.setup(&self.bus.values, false)))
    }
}

impl eframe::App for App {
    /// This runs while the window is hidden too.
    fn logic(&mut self, context: &Context, _: &mut eframe::Frame) {
        if self.supervisor.state().has_quit {
            context.send_viewport_cmd(ViewportCommand::Close);
        } else if context.input(|input| input.viewport().close_requested()) && self.editor.has_unsaved_edits() {
            context.send_viewport_cmd(ViewportCommand::CancelClose);
            context.send_viewport_cmd(ViewportCommand::Minimized(false));
            self.leaving = Some(Leaving::Quit);
        }
        self.follow_recording(context);
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut eframe::Frame) {
        let (context, all, state) = (ui.ctx().clone(), ui.max_rect(), self.supervisor.state());
        let (above, below) = all.split_top_bottom_at_y(all.bottom() - bar::HEIGHT);
        ui.painter().rect_filled(below, 0.0, theme::BACKGROUND);
        if let Some(file) = context.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned())) {
            self.offer(file);
            context.request_repaint();
        }
        let host = Shell { bus: &self.bus, desktop: &self.desktop, frame };
        self.editor.show(&mut ui.new_child(UiBuilder::new().max_rect(above)), &host);
        if let Some(action) = bar::show(ui, below, &state, self.recording.as_ref()) {
            let outcome = self.act(action);
            self.complain(outcome);
            context.request_repaint();
        }
        let chosen = Chooser::collect(&mut self.chooser).map(|file| file.into_iter().for_each(|file| self.offer(file)));
        self.complain(chosen);
        if self.chooser.is_some() {
            context.request_repaint_after(PROGRESS_FRAME);
        }
        let left = self.leave(&context);
        self.complain(left);
        self.follow_recording(&context);
        self.shows_devices = self.shows_devices && panel::devices(&context, &mut self.choices, &state);
        self.guard(&context, &state);
        self.supervisor.order(Orders {
            choices: self.choices.clone(),
            lists_devices: self.shows_devices,
            quits: false,
        });

        // The size waits for the end, since it changes in every frame while the window is dragged.
        self.size = Some(all.size().into());
        if !context.input(|input| input.pointer.any_down()) {
            let saved = self.save(self.store.stored().window);
            self.complain(saved.context("The settings were not saved"));
        }
    }

    fn on_exit(&mut self, _: Option<&eframe::glow::Context>) {
        self.recording = None;
        supervisor::stop();
        self.editor.rescue(&self.desktop).unwrap_or_else(|error| crate::console::report(&error));
        self.save(self.size).unwrap_or_else(|error| crate::console::report(&error));
    }
}
