//! The strip of controls: the few of each group that everyone needs, or all of one group.

use crate::controls::Controls;
use crate::theme::{self, AMBER, BLUE, DIM, GAP, ROSE, SMALL, TEAL};
use crate::widgets::Widget;
use egui::accesskit::Role;
use egui::{Align, Button, Color32, Layout, Rect, RichText, Ui, UiBuilder, WidgetInfo, pos2, vec2};
use pluckwire_core::Detector;
use pluckwire_settings::setup::control;

pub const HEIGHT: f32 = 146.0;
const KNOB_WIDTH: f32 = 76.0;
const HEADING: f32 = 36.0;
const ROW: f32 = 50.0;

pub enum Column {
    Knob(&'static str),
    /// Switches or menus of this width, one above the other.
    Rows(f32, &'static [&'static str]),
}
use Column::{Knob, Rows};

pub struct Group {
    pub name: &'static str,
    accent: Color32,
    /// Empty if it has no card on the first screen.
    front: &'static [Column],
    pub all: &'static [Column],
}

pub const GROUPS: [Group; 7] = [
    Group {
        name: "Input",
        accent: TEAL,
        front: &[Knob("input-gain"), Knob("gate"), Rows(52.0, &["mute"])],
        all: &[
            Rows(110.0, &["input-channel", "mute"]),
            Knob("input-gain"),
            Knob("gate"),
            Knob("tuning"),
            Knob("dry-level"),
        ],
    },
    Group {
        name: "Tracking",
        accent: AMBER,
        front: &[Rows(92.0, &["instrument", "mode"]), Knob("sensitivity")],
        all: &[
            Rows(110.0, &["instrument", "mode"]),
            Knob("sensitivity"),
            Knob("lowest-note"),
            Knob("highest-note"),
            Rows(130.0, &["detector", "slide"]),
            Rows(110.0, &["timing"]),
        ],
    },
    Group {
        name: "MIDI",
        accent: BLUE,
        front: &[Rows(46.0, &["bend", "mpe"]), Knob("bend-range"), Knob("octave")],
        all: &[
            Rows(46.0, &["bend", "mpe"]),
            Knob("bend-range"),
            Knob("octave"),
            Knob("transpose"),
            Rows(144.0, &["scale", "key"]),
            Knob("midi-channel"),
            Rows(152.0, &["legato", "loudness"]),
        ],
    },
    Group {
        name: "Sound",
        accent: ROSE,
        front: &[Rows(84.0, &["clarinet", "sound"]), Knob("clarinet-level")],
        all: &[
            Rows(84.0, &["clarinet", "sound"]),
            Knob("clarinet-level"),
            Knob("clarinet-sustain"),
            Knob("clarinet-room"),
            Knob("sound-tone"),
            Knob("sound-release"),
            Knob("clarinet-reed"),
            Knob("clarinet-breath"),
            Knob("clarinet-vibrato"),
        ],
    },
    Group {
        name: "Feel",
        accent: AMBER,
        front: &[],
        all: &[
            Knob("velocity-range"),
            Knob("velocity-curve"),
            Knob("fixed-velocity"),
            Knob("dead-zone"),
            Rows(130.0, &["priority", "bend-steps"]),
        ],
    },
    Group {
        name: "Stage",
        accent: BLUE,
        front: &[],
        all: &[Knob("split-note"), Knob("split-channel"), Knob("split-octave"), Rows(130.0, &["program-change"])],
    },
    Group {
        name: "Strings",
        accent: TEAL,
        front: &[],
        all: &[
            Rows(124.0, &["strings", "channel-per-string"]),
            Knob("capo"),
            Knob("string-8"),
            Knob("string-7"),
            Knob("string-6"),
            Knob("string-5"),
            Knob("string-4"),
            Knob("string-3"),
            Knob("string-2"),
            Knob("string-1"),
        ],
    },
];

/// What a detector is for.
fn purpose(detector: Detector) -> &'static str {
    match detector {
        Detector::LeastSquares => "Least squares follows clean single notes, and uses the least CPU.",
        Detector::TimeWarp => "Time warp follows one pitch that moves fast, such as a slide or speech.",
        Detector::Codebook => "Codebook finds a few held notes at once, even in unusual sounds.",
        Detector::Learned => "Learned is the neural network, which Auto uses too.",
        _ => "Auto uses a neural network, and suits nearly all playing.",
    }
}

fn width(columns: &[Column]) -> f32 {
    columns.iter().map(|column| if let Rows(width, _) = column { *width } else { KNOB_WIDTH }).sum()
}

/// The group whose every control is shown, if any.
#[derive(Default)]
pub struct Strip(Option<usize>);

impl Strip {
    pub fn show(&mut self, ui: &mut Ui, rect: Rect, controls: &Controls) {
        match self.0 {
            None => self.front(ui, rect, controls),
            Some(open) => self.page(ui, rect, controls, open),
        }
    }

    fn front(&mut self, ui: &mut Ui, rect: Rect, controls: &Controls) {
        let needed: f32 = GROUPS.iter().map(|group| width(group.front)).sum();
        let (spare, mut left) = ((rect.width() - needed - 3.0 * GAP) / 4.0, rect.left());
        for (index, group) in GROUPS.iter().enumerate().filter(|(_, group)| !group.front.is_empty()) {
            let card = Rect::from_x_y_ranges(left..=left + width(group.front) + spare, rect.y_range());
            theme::card(ui.painter(), card);
            theme::left(ui.painter(), card.left_top() + vec2(14.0, 19.0), group.name, theme::BODY, group.accent);
            let corner = Rect::from_min_size(card.right_top() + vec2(-60.0, 8.0), vec2(52.0, 22.0));
            let more = ui.place(corner, Button::new(RichText::new("More").size(SMALL).color(DIM)));
            more.widget_info(|| WidgetInfo::labeled(Role::Button, true, format!("More {}", group.name)));
            if more.on_hover_text(format!("All {} settings", group.name)).clicked() {
                self.0 = Some(index);
            }
            lay_out(ui, card, controls, group.front, group.accent);
            left = card.right() + GAP;
        }
    }

    fn page(&mut self, ui: &mut Ui, rect: Rect, controls: &Controls, open: usize) {
        theme::card(ui.painter(), rect);
        let tabs = Rect::from_min_size(rect.min + vec2(8.0, 7.0), vec2(rect.width() - 16.0, 24.0));
        let bar = &mut ui.new_child(UiBuilder::new().max_rect(tabs).layout(Layout::left_to_right(Align::Center)));
        for (index, group) in GROUPS.iter().enumerate() {
            let name = RichText::new(group.name).color(if index == open { group.accent } else { DIM });
            if bar.add(Button::new(name).frame_when_inactive(index == open)).clicked() {
                self.0 = Some(index);
            }
        }
        if GROUPS[open].name == "Tracking" {
            bar.add_space(GAP);
            bar.label(RichText::new(purpose(controls.setup().tracking.detector)).size(SMALL).color(DIM));
        }
        let corner = Rect::from_min_size(rect.right_top() + vec2(-60.0, 8.0), vec2(52.0, 22.0));
        if ui.place(corner, Button::new(RichText::new("Back").size(SMALL))).clicked() {
            self.0 = None;
        }
        lay_out(ui, rect, controls, GROUPS[open].all, GROUPS[open].accent);
    }
}

/// Spreads columns evenly over a card.
fn lay_out(ui: &mut Ui, card: Rect, controls: &Controls, columns: &[Column], accent: Color32) {
    const MARGIN: f32 = 6.0;
    let space = (card.width() - 2.0 * MARGIN - width(columns)) / (columns.len() + 1) as f32;
    let (mut left, top, setup) = (card.left() + MARGIN + space, card.top() + HEADING, controls.setup());
    let widget = |id| Widget { controls, control: control(id), accent, matters: setup.has_effect(id) };
    for column in columns {
        let width = width(std::slice::from_ref(column));
        let cell = |top: f32| Rect::from_min_size(pos2(left.round(), top), vec2(width, ROW));
        match column {
            Knob(id) => widget(id).knob(ui, cell(top + 4.0)),
            Rows(_, ids) => {
                (0_u8..).zip(*ids).for_each(|(row, id)| widget(id).row(ui, cell(top + ROW * f32::from(row))))
            }
        }
        left += width + space;
    }
}
