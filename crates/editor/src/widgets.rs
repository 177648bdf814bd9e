//! A control on the screen: a knob, a switch or a menu, each with its tooltip and its reset.

use crate::controls::Controls;
use crate::host::Edit;
use crate::theme::{self, BACKGROUND, DIM, LINE, RAISED, RED, SMALL, TEXT};
use egui::accesskit::Role;
use egui::text::{CCursor, CCursorRange};
use egui::{
    Color32, ComboBox, CursorIcon, EventFilter, Id, Key, MouseWheelUnit, Popup, Rect, Response, RichText, Sense,
    Stroke, TextEdit, Ui, UiBuilder, WidgetInfo, pos2, vec2,
};
use pluckwire_settings::control::{Control, Kind};

/// A knob turns this many radians either way from the top.
const SWEEP: f32 = 2.35;
/// The points of dragging that cover a knob's range, and how many times more with Shift.
const TRAVEL: f32 = 200.0;
const FINE: f32 = 8.0;
/// The points of a swipe on a trackpad that make one step.
const SWIPE: f32 = 30.0;
const RADIUS: f32 = 22.0;
/// What begins a value that is typed at a knob.
pub const NUMERALS: [char; 13] = ['0', '1', '2', '3', '4', '5', '6', '7', '8', '9', '-', '+', '.'];

/// Whether the widget with the focus is a knob.
pub fn is_knob(context: &egui::Context, id: Id) -> bool {
    context.data(|data| data.get_temp::<Id>(Id::unique("focused knob"))) == Some(id)
}

pub struct Widget<'a> {
    pub controls: &'a Controls<'a>,
    pub control: &'static Control,
    pub accent: Color32,
    /// Whether the other settings leave it any effect.
    pub matters: bool,
}

impl Widget<'_> {
    fn id(&self, part: &str) -> Id {
        Id::unique((self.control.id, part))
    }

    fn text(&self, value: f32) -> String {
        self.control.show(value) + self.control.unit()
    }

    fn label(&self) -> String {
        let mut letters = self.control.name.trim_start_matches("Clarinet ").trim_start_matches("Sound ").chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
    }

    fn colour(&self) -> Color32 {
        if self.matters { self.accent } else { DIM.gamma_multiply(0.6) }
    }

    /// The nearest value that it can show.
    fn snapped(&self, value: f32) -> f32 {
        let ((min, max), step) = (self.control.range(), self.control.step());
        ((value / step).round() * step).clamp(min, max)
    }

    /// Adds the tooltip, and the reset under the right button.
    pub fn explain(&self, response: &Response, gestures: &str) {
        let default = self.control.default_value();
        response.clone().on_hover_ui(|ui| {
            ui.label(format!("{}.", self.control.help));
            ui.label(RichText::new(gestures).size(SMALL).color(DIM));
        });
        // A menu's own list has the usual id.
        Popup::context_menu(response).id(response.id.with("reset")).show(|ui| {
            if ui.button(format!("Reset to {}", self.text(default))).clicked() {
                self.controls.set(self.control, default);
            }
        });
    }

    /// Moves the value with a drag, where `points` of it cover the range.
    pub fn drag(&self, ui: &Ui, response: &Response, points: f32) {
        let ((min, max), id) = (self.control.range(), self.id("drag"));
        if response.drag_started() {
            self.controls.edit(self.control, Edit::Begin);
            // The host may take a while to report the value, and a whole number would never leave its step.
            ui.data_mut(|data| data.insert_temp(id, self.controls.get(self.control)));
        }
        let Some(before) =
            ui.data(|data| data.get_temp::<f32>(id)).filter(|_| response.dragged() || response.drag_stopped())
        else {
            return;
        };
        let slowness = if ui.input(|input| input.modifiers.shift) { FINE } else { 1.0 };
        let value = (before - response.drag_delta().y * (max - min) / (points * slowness)).clamp(min, max);
        ui.data_mut(|data| data.insert_temp(id, value));
        if self.snapped(value) != self.snapped(before) {
            self.controls.edit(self.control, Edit::Set(self.snapped(value)));
        }
        if response.drag_stopped() {
            self.controls.edit(self.control, Edit::End);
        }
    }

    /// Steps the value by the wheel or the arrow keys.
    fn nudge(&self, ui: &Ui, response: &Response) {
        let filter = EventFilter { vertical_arrows: true, ..EventFilter::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
        let (hovered, focused) = (response.hovered(), response.has_focus());
        let (steps, fine) = ui.input(|input| {
            let steps = input.events.iter().map(|event| match *event {
                egui::Event::MouseWheel { delta, unit: MouseWheelUnit::Point, .. } if hovered => delta.y / SWIPE,
                egui::Event::MouseWheel { delta, .. } if hovered => delta.y.clamp(-1.0, 1.0),
                egui::Event::Key { key: Key::ArrowUp, pressed: true, .. } if focused => 1.0,
                egui::Event::Key { key: Key::ArrowDown, pressed: true, .. } if focused => -1.0,
                _ => 0.0,
            });
            (steps.sum::<f32>(), input.modifiers.shift)
        });
        let steps = ui.data_mut(|data| {
            let owed: &mut f32 = data.get_temp_mut_or_default(self.id("wheel"));
            let whole = (*owed + steps).trunc();
            *owed += steps - whole;
            whole
        });
        if steps != 0.0 && !response.dragged() {
            let step = if fine { self.control.step() } else { 1.0 };
            self.controls.set(self.control, self.snapped(self.controls.get(self.control) + steps * step));
        }
    }

    pub fn knob(&self, ui: &mut Ui, rect: Rect) {
        let centre = pos2(rect.center().x, rect.top() + 22.0 + RADIUS);
        let area = Rect::from_center_size(centre, vec2(2.0, 2.0) * (RADIUS + 3.0));
        let response = ui.interact(area, self.id("knob"), Sense::click_and_drag());
        if response.clicked() || response.drag_started() {
            response.request_focus();
        }
        let typed = ui.input(|input| {
            let texts = input
                .events
                .iter()
                .filter_map(|event| if let egui::Event::Text(text) = event { Some(&**text) } else { None });
            texts.collect::<String>()
        });
        if response.has_focus() {
            ui.data_mut(|data| data.insert_temp(Id::unique("focused knob"), response.id));
            if typed.starts_with(NUMERALS) {
                self.open_entry(ui, String::new());
            }
        }
        self.drag(ui, &response, TRAVEL);
        self.nudge(ui, &response);
        if response.double_clicked() {
            self.controls.set(self.control, self.control.default_value());
        }
        let (value, (min, max)) = (self.controls.get(self.control), self.control.range());
        response.widget_info(|| WidgetInfo::slider(true, value.into(), self.control.name));
        self.explain(
            &response,
            "Drag or scroll to turn it, and hold Shift for fine steps. Double-click to reset it, or click and type a value.",
        );

        let angle = |value: f32| SWEEP * (2.0 * ((value - min) / (max - min)).clamp(0.0, 1.0) - 1.0);
        let (painter, origin) = (ui.painter(), if min < 0.0 && max > 0.0 { 0.0 } else { min });
        let lit = response.hovered() || response.dragged() || response.has_focus();
        theme::centred(painter, pos2(centre.x, rect.top() + 8.0), self.label(), SMALL, DIM);
        theme::arc(painter, centre, RADIUS, [-SWEEP, SWEEP], Stroke::new(3.5, RAISED));
        theme::arc(painter, centre, RADIUS, [angle(origin), angle(value)], Stroke::new(3.5, self.colour()));
        painter.circle(centre, RADIUS - 6.5, if lit { LINE } else { RAISED }, Stroke::new(1.0, LINE));
        let pointer = [6.0, RADIUS - 8.0].map(|radius| theme::around(centre, radius, angle(value)));
        painter.line_segment(pointer, Stroke::new(2.0, TEXT));
        self.entry(ui, Rect::from_center_size(pos2(centre.x, centre.y + RADIUS + 13.0), vec2(72.0, 20.0)), value);
    }

    /// Turns the value into a field that holds some text, all selected.
    fn open_entry(&self, ui: &Ui, text: String) {
        let (id, mut state) = (self.id("entry"), egui::text_edit::TextEditState::default());
        state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(text.len()))));
        state.store(ui.ctx(), id);
        ui.data_mut(|data| data.insert_temp(id, text));
        ui.memory_mut(|memory| memory.request_focus(id));
    }

    /// The value as text, which a click turns into a field.
    fn entry(&self, ui: &mut Ui, rect: Rect, value: f32) {
        let (id, name) = (self.id("entry"), format!("{} value", self.control.name));
        let Some(mut typed) = ui.data(|data| data.get_temp::<String>(id)) else {
            let response = ui.interact(rect, self.id("value"), Sense::click()).on_hover_cursor(CursorIcon::Text);
            response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &name));
            if response.hovered() {
                ui.painter().rect_filled(rect, 4.0, RAISED);
            }
            theme::centred(ui.painter(), rect.center(), self.text(value), 13.0, if self.matters { TEXT } else { DIM });
            if response.clicked() {
                self.open_entry(ui, self.control.show(value));
            }
            return;
        };
        let colour = if self.control.parse(&typed).is_ok() { TEXT } else { RED };
        let field = TextEdit::singleline(&mut typed).id(id).text_color(colour).align(egui::Align2::CENTER_CENTER);
        let response = ui.place(rect, field.margin(vec2(2.0, 1.0)).hint_text(self.label()));
        let (entered, escaped) = ui.input(|input| (input.key_pressed(Key::Enter), input.key_pressed(Key::Escape)));
        match self.control.parse(&typed) {
            // A wrong value stays in the field, under its reason.
            Err(why) if response.has_focus() || entered => {
                response.show_tooltip_text(format!("{}: {why}", self.control.name));
                response.request_focus();
            }
            Ok(_) if response.has_focus() => {}
            parsed => {
                parsed.into_iter().filter(|_| !escaped).for_each(|value| self.controls.set(self.control, value));
                return ui.data_mut(|data| data.remove::<String>(id));
            }
        }
        ui.data_mut(|data| data.insert_temp(id, typed));
    }

    /// A switch or a menu, under its name.
    pub fn row(&self, ui: &mut Ui, rect: Rect) {
        theme::left(ui.painter(), rect.left_top() + vec2(1.0, 8.0), self.label(), SMALL, DIM);
        let (field, value) = (
            Rect::from_min_size(rect.min + vec2(0.0, 18.0), vec2(rect.width(), 24.0)),
            self.controls.get(self.control),
        );
        let response = match self.control.kind {
            Kind::Choice { labels, .. } => self.menu(ui, field, labels, value),
            _ => self.switch(ui, field, value > 0.5),
        };
        self.explain(&response, "Right-click to reset.");
    }

    fn menu(&self, ui: &mut Ui, rect: Rect, labels: &[&str], value: f32) -> Response {
        let shown = RichText::new(self.control.show(value)).size(13.0).color(if self.matters { TEXT } else { DIM });
        let menu = ComboBox::from_id_salt(self.control.id).selected_text(shown).width(rect.width()).height(400.0);
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(rect));
        let list = |ui: &mut Ui| {
            for (index, label) in labels.iter().enumerate() {
                if ui.selectable_label(index == value as usize, *label).clicked() {
                    self.controls.set(self.control, index as f32);
                    // Whoever chooses a sound wants to hear it.
                    if self.control.id == "sound" {
                        self.controls.set(pluckwire_settings::setup::control("clarinet"), 1.0);
                    }
                }
            }
        };
        let response = menu.truncate().icon(chevron).show_ui(ui, list).response;
        response.widget_info(|| WidgetInfo::labeled(Role::ComboBox, true, self.control.name));
        response
    }

    fn switch(&self, ui: &Ui, rect: Rect, on: bool) -> Response {
        let track = Rect::from_min_size(rect.min + vec2(0.0, 2.0), vec2(40.0, 20.0));
        let response = ui.interact(track.expand(2.0), self.id("switch"), Sense::click());
        if response.clicked() {
            self.controls.set(self.control, (!on).into());
        }
        response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, on, self.control.name));
        let share = ui.ctx().animate_bool_responsive(response.id, on);
        let rim = Stroke::new(1.0, if response.hovered() || response.has_focus() { DIM } else { LINE });
        ui.painter().rect(track, 10.0, BACKGROUND.lerp_to_gamma(self.colour(), share), rim, egui::StrokeKind::Inside);
        let thumb = track.left_center() + vec2(10.0 + 20.0 * share, 0.0);
        ui.painter().circle_filled(thumb, 7.0, DIM.lerp_to_gamma(BACKGROUND, share));
        response
    }
}

pub fn chevron(ui: &Ui, rect: Rect, _: &egui::style::WidgetVisuals, _open: bool) {
    let points = [vec2(-4.0, -2.0), vec2(0.0, 2.0), vec2(4.0, -2.0)].map(|offset| rect.center() + offset);
    ui.painter().line(points.into(), Stroke::new(1.5, DIM));
}
