//! The editor: what Pluckwire hears and sends, and its controls. The plugin, the app and the page each put it in a window.

mod calibration;
mod controls;
pub mod convert;
#[cfg(not(target_family = "wasm"))]
mod desktop;
pub mod dialogs;
#[cfg(not(target_family = "wasm"))]
pub mod drag;
mod fretboard;
pub mod groups;
mod history;
mod host;
pub mod job;
mod meter;
mod presets;
mod readouts;
mod recent;
mod roll;
mod status;
mod suggestion;
pub mod take;
mod takes;
pub mod theme;
mod tuning;
pub mod widgets;

#[cfg(not(target_family = "wasm"))]
pub use desktop::Desktop;
pub use dialogs::Advice;
pub use host::{Edit, Folder, Host, System};

use calibration::Calibration;
use controls::Controls;
use egui::{Align, Button, Layout, Rect, RichText, Stroke, Ui, UiBuilder, Vec2, pos2, vec2};
use history::History;
use meter::Verdict;
use pluckwire_core::Engine;
use pluckwire_player::{Monitor, telemetry::Report};
use pluckwire_settings::setup::{Setup, control};
use std::time::Duration;
use take::View;
use takes::Next;
use theme::{AMBER, BACKGROUND, BLUE, DIM, GAP, RED, SMALL, TEAL, TEXT};
use widgets::Widget;

/// In points.
pub const SMALLEST: Vec2 = vec2(860.0, 560.0);
pub const USUAL: Vec2 = vec2(1000.0, 660.0);
pub const LARGEST: Vec2 = vec2(1600.0, 1000.0);
const HEADER: f32 = 52.0;
const FOOTER: f32 = 32.0;
const SIDE: f32 = 164.0;
/// After this many seconds without a report, there is no audio.
const SILENCE: f64 = 1.0;
/// Panic stays on for this many seconds, which is longer than any block.
const PANIC: f64 = 0.3;
/// After this many seconds without a report, the host cannot be counted on to send an edit back.
const STALL: f64 = 0.2;

/// The time from one frame to the next while anything moves.
const BUSY_FRAME: Duration = Duration::from_millis(16);
/// The time from one frame to the next while nothing moves. The audio thread wakes the editor when there is something new.
const IDLE_FRAME: Duration = Duration::from_secs(1);

/// What the middle of the window shows.
#[derive(Clone, Copy, PartialEq)]
pub enum Page {
    Live,
    /// A take that has been captured, or opened from its file.
    Take,
    Recording,
}

pub struct Editor {
    pub page: Page,
    /// The app's recording, once it has been converted.
    pub recording: Option<View>,
    take: Option<View>,
    /// What is to take its place, once its work is safe.
    next: Option<Next>,
    recent: recent::Recent,
    /// Whether the settings are shown under a take too.
    shows_settings: bool,
    shows_fretboard: bool,
    monitor: Monitor,
    advice: &'static Advice,
    presets: presets::Presets,
    pub status: status::Status,
    strip: groups::Strip,
    history: History,
    roll: roll::Roll,
    calibration: Option<Calibration>,
    tuning: tuning::Survey,
    suggester: suggestion::Suggester,
    help: bool,
    /// On the window's clock: when the last report came, and when Panic was clicked.
    last_report: f64,
    panic_since: Option<f64>,
}

impl Editor {
    pub fn new(monitor: Monitor, advice: &'static Advice) -> Self {
        Self {
            page: Page::Live,
            recording: None,
            take: None,
            next: None,
            recent: Default::default(),
            shows_settings: false,
            shows_fretboard: false,
            monitor,
            advice,
            presets: Default::default(),
            status: Default::default(),
            strip: Default::default(),
            history: Default::default(),
            roll: Default::default(),
            calibration: None,
            tuning: Default::default(),
            suggester: Default::default(),
            help: false,
            last_report: 0.0,
            panic_since: None,
        }
    }

    /// Readies a new window, and forgets what the last one was doing.
    pub fn open(&mut self, context: &egui::Context) {
        theme::install(context);
        self.monitor.news().for_each(drop);
        (self.history, self.calibration, self.last_report) = (History::default(), None, 0.0);
        self.panic_since = self.panic_since.map(|_| 0.0);
        (self.next, self.suggester) = Default::default();
        self.presets.forget();
    }

    /// Draws a frame.
    pub fn show(&mut self, ui: &mut Ui, host: &dyn Host) {
        let time = ui.input(|input| input.time);
        let controls =
            &Controls { host, is_stalled: self.monitor.reports.is_empty() && time > self.last_report + STALL };
        let setup = controls.setup();
        self.listen(controls, setup, time);
        let (running, verdict) =
            (time < self.last_report + SILENCE, Verdict::of(&self.history, setup.tracking.input_gain.0));

        let all = ui.max_rect();
        ui.painter().rect_filled(all, 0.0, BACKGROUND);
        let inner = all.shrink2(vec2(GAP, 0.0));
        let (header, rest) = inner.split_top_bottom_at_y(all.top() + HEADER);
        let (rest, footer) = rest.split_top_bottom_at_y(all.bottom() - FOOTER.max(self.status.text_height + 10.0));
        // A take gets most of the window.
        let has_strip = self.page == Page::Live || self.shows_settings;
        let (above, strip) = rest.split_top_bottom_at_y(rest.bottom() - groups::HEIGHT);
        let middle = if has_strip { above.with_max_y(above.bottom() - GAP) } else { rest };

        self.header(ui, header, controls);
        self.show_take(ui, middle, &setup, host);
        if self.page == Page::Live && has_strip {
            let roll = middle.with_min_x(middle.left() + meter::WIDTH + GAP).with_max_x(middle.right() - SIDE - GAP);
            meter::show(ui, middle.with_max_x(middle.left() + meter::WIDTH), &self.history, verdict, controls);
            self.notes(ui, roll, &setup, self.hint(running, verdict, host).as_deref());
            self.suggest(ui, roll, controls);
            self.side(ui, middle.with_min_x(middle.right() - SIDE), controls, time);
        }
        if has_strip {
            self.strip.show(ui, strip, controls);
        }
        let (_, colour, advice) = verdict.words();
        let warning =
            matches!(verdict, Verdict::TooQuiet | Verdict::TooHot | Verdict::Clipping).then_some((advice, colour));
        let shown = takes::shown(self.page, &self.take, &self.recording);
        let note = shown.and_then(takes::findings).or(setup.channel_warning().map(|it| (it, AMBER)));
        self.status.show(
            ui,
            footer.shrink2(vec2(8.0, 4.0)),
            warning.or(note.as_ref().map(|(text, colour)| (text.as_str(), *colour))),
            shown,
            host,
        );
        if self.next.is_some()
            && let Some(goes_on) = self.may_discard(&[Page::Take], ui.ctx(), host.system())
        {
            match self.next.take().filter(|_| goes_on) {
                Some(Next::Captured) => {
                    let saved = self.capture(setup, host.system());
                    self.status.offer(saved);
                }
                Some(Next::File(path)) => {
                    self.open_file(&path, host.system()).unwrap_or_else(|error| self.status.tell(Err(error)))
                }
                Some(Next::Recording(file, converted)) => self.show_recording(&file, *converted),
                None => {}
            }
            ui.ctx().request_repaint();
        }

        let now = running.then(|| self.history.now());
        self.calibration.take_if(|calibration| {
            !dialogs::calibrate(ui.ctx(), calibration, &self.tuning, now, controls, self.advice)
        });
        self.help = self.help && dialogs::help(ui.ctx(), self.advice);
        self.presets.show_dialog(ui.ctx(), controls, &mut self.status);
        let is_busy = running && (self.history.is_moving() || self.calibration.is_some()) || self.panic_since.is_some();
        ui.ctx().request_repaint_after(if is_busy { BUSY_FRAME } else { IDLE_FRAME });
    }

    /// Offers a change of the settings over the roll, if the sound calls for one.
    fn suggest(&mut self, ui: &mut Ui, roll: Rect, controls: &Controls) {
        let setup = controls.setup();
        let Some(suggestion) = self.suggester.suggestion(&setup.tracking) else { return };
        let card = Rect::from_min_size(roll.min + vec2(10.0, 40.0), vec2(roll.width() - 20.0, 34.0));
        ui.painter().rect_filled(card, theme::ROUNDING, theme::RAISED);
        let row = UiBuilder::new().max_rect(card.shrink2(vec2(10.0, 4.0))).layout(Layout::right_to_left(Align::Center));
        let ui = &mut ui.new_child(row);
        if ui.button(RichText::new(suggestion.button).size(SMALL)).clicked() {
            controls.apply(&Setup { tracking: suggestion.settings, ..setup });
        }
        let label = egui::Label::new(RichText::new(suggestion.text).size(SMALL).color(AMBER)).truncate();
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(label));
    }

    /// The roll, and the fretboard if it is asked for.
    fn notes(&mut self, ui: &mut Ui, mut rect: Rect, setup: &Setup, hint: Option<&str>) {
        let has_strings = setup.has_effect("strings");
        if has_strings && self.shows_fretboard {
            let sounding = self.history.roll.notes.iter().rev().filter(|note| note.end.is_none());
            let held = Vec::from_iter(
                sounding.filter_map(|note| Some((note.position?, note.bends.back().map_or(0.0, |it| it.1)))),
            );
            fretboard::show(ui, rect.with_min_y(rect.bottom() - fretboard::HEIGHT), &held, &setup.tracking);
            rect.max.y -= fretboard::HEIGHT + GAP;
        }
        self.roll.show(ui, rect, &self.history, &setup.tracking, hint);
        if has_strings {
            let colour = if self.shows_fretboard { TEXT } else { DIM };
            let button =
                Button::new(RichText::new("Fretboard").size(SMALL).color(colour)).selected(self.shows_fretboard);
            let button = ui.place(Rect::from_min_size(rect.min + vec2(10.0, 10.0), vec2(76.0, 22.0)), button);
            self.shows_fretboard ^= button.on_hover_text("Shows where the notes were probably played.").clicked();
        }
    }

    fn listen(&mut self, controls: &Controls, setup: Setup, time: f64) {
        for report in self.monitor.news() {
            self.history.hear(report, &setup.tracking);
            self.suggester.hear(report, self.history.now(), &setup.tracking);
            self.last_report = time;
            // Hard playing is sharp, so the tuning is measured afterwards.
            match self.calibration {
                Some(Calibration::Done { .. }) => self.tuning.hear(report, setup.tracking.tuning),
                _ => self.tuning = Default::default(),
            }
            if let (Report::Meter { time, meter, .. }, Some(calibration)) = (report, &mut self.calibration) {
                let before =
                    std::mem::replace(calibration, calibration.hear(time, meter.level.0 - setup.tracking.input_gain.0));
                if let Some(tracking) = calibration.apply(setup.tracking).filter(|_| before != *calibration) {
                    controls.apply(&Setup { tracking, ..setup });
                }
            }
        }
    }

    /// What to do next, while there is nothing to show.
    fn hint(&self, running: bool, verdict: Verdict, host: &dyn Host) -> Option<String> {
        let hint = match verdict {
            _ if host.is_bypassed() => "Pluckwire is bypassed.",
            _ if !running => return Some(format!("No audio reaches Pluckwire.\n{}", self.advice.no_audio)),
            _ if let Some(rate) = self.history.wrong_rate => {
                let (lowest, highest) = Engine::SAMPLE_RATES.into_inner();
                return Some(format!(
                    "Nothing is tracked at {rate} Hz.\nSet a sample rate from {lowest} to {highest} Hz."
                ));
            }
            _ if !self.history.roll.notes.is_empty() => return None,
            _ if self.history.held => "Hold is on.",
            _ if self.history.delay.is_some() => return None,
            Verdict::NoSignal => return Some(format!("There is no signal.\n{}", self.advice.no_signal)),
            _ => "Play a note.",
        };
        Some(hint.into())
    }

    fn header(&mut self, ui: &mut Ui, rect: Rect, controls: &Controls) {
        // A plucked string.
        let start = rect.left_center() + vec2(6.0, 0.0);
        let wave =
            (0..=48_u8).map(f32::from).map(|n| start + vec2(0.75 * n, -13.0 * (0.42 * n).sin() * (-n / 20.0).exp()));
        ui.painter().line(wave.collect(), Stroke::new(2.0, AMBER));
        let name = theme::left(ui.painter(), start + vec2(44.0, 0.0), "Pluckwire", 22.0, TEXT);

        let row =
            Rect::from_x_y_ranges(name.right() + 28.0..=rect.right(), rect.center().y - 13.0..=rect.center().y + 13.0);
        let left = &mut ui.new_child(UiBuilder::new().max_rect(row).layout(Layout::left_to_right(Align::Center)));
        self.presets.show(left, controls, &mut self.status);
        let right = &mut ui.new_child(UiBuilder::new().max_rect(row).layout(Layout::right_to_left(Align::Center)));
        let tinted = |text, colour: egui::Color32| {
            Button::new(RichText::new(text).color(colour)).fill(colour.gamma_multiply(0.16))
        };
        self.help |= right
            .button("Help")
            .on_hover_text("How to reach a synth, and what to do when something is wrong.")
            .clicked();
        let capture =
            right.add(tinted("Capture", BLUE)).on_hover_text("Saves and shows your last ten minutes of playing.");
        self.next = capture.clicked().then_some(Next::Captured).or(self.next.take());
        let chosen = self.recent.show(right, controls.host.system(), &mut self.status);
        self.next = chosen.map(Next::File).or(self.next.take());
        if self.page != Page::Live {
            let settings = right.add(Button::new("Settings").selected(self.shows_settings));
            self.shows_settings ^= settings.on_hover_text("Shows the settings under the take.").clicked();
            return;
        }
        if right
            .add(tinted("Calibrate", TEAL))
            .on_hover_text(
                "Listens to your silence, your hardest and your softest playing, and fits Pluckwire to them.",
            )
            .clicked()
        {
            self.calibration = Some(Calibration::START);
        }
    }

    fn side(&mut self, ui: &mut Ui, rect: Rect, controls: &Controls, time: f64) {
        const BUTTONS: f32 = 36.0;
        const TUNER: f32 = 168.0;
        readouts::tuner(ui, rect.with_max_y(rect.top() + TUNER), &self.history);
        let delay = rect.with_min_y(rect.top() + TUNER + GAP).with_max_y(rect.bottom() - BUTTONS - GAP);
        readouts::delay(ui, delay, &self.history, controls.setup().tracking.timing);

        let size = vec2(0.5 * (rect.width() - GAP), BUTTONS);
        for (id, left, accent) in [("hold", rect.left(), AMBER), ("panic", rect.right() - size.x, RED)] {
            let (control, place) = (control(id), Rect::from_min_size(pos2(left, rect.bottom() - BUTTONS), size));
            let on = controls.get(control) > 0.5;
            let button = match on || id == "hold" && self.history.held {
                true => Button::new(RichText::new(control.name).color(BACKGROUND)).fill(accent),
                false => Button::new(RichText::new(control.name).color(accent)),
            };
            let response = ui.place(place, button.corner_radius(theme::ROUNDING).min_size(size));
            Widget { controls, control, accent, matters: true }.explain(&response, "In a DAW it can be automated.");
            if response.clicked() {
                controls.set(control, (!on).into());
                self.panic_since = (id == "panic").then_some(time).or(self.panic_since);
            }
        }
        // Only its turning on counts, so it springs back.
        if self.panic_since.take_if(|since| time > *since + PANIC).is_some() {
            controls.set(control("panic"), 0.0);
        }
    }
}
