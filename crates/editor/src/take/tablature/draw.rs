//! Draws the tablature: frets on their strings, stems and beams under them, and chords and techniques over them.

use super::{Column, Tablature};
use crate::take::View;
use crate::take::canvas::{Axes, NAMES};
use crate::take::editing::{id, is_doubtful};
use crate::theme::{self, AMBER, BACKGROUND, BLUE, DIM, LINE, PANEL, ROSE, TEAL, TEXT};
use egui::accesskit::Role;
use egui::{Id, Mesh, Painter, Rect, Sense, Shape, Stroke, StrokeKind, Ui, WidgetInfo, pos2, vec2};
use pluckwire_take::score::{Measure, Pace, Piece, beams, beams::Beam, tab};
use pluckwire_take::string_name;

/// With fewer points than this for each column, the frets are only dots.
const LEGIBLE: f32 = 7.0;
/// In points over the first string: the line of the tempo, of the chords, and of palm mutes.
const LINES: [f32; 3] = [50.0, 34.0, 19.0];
/// In points: from a string to its stem, the length of a stem, and from a beam to the next.
const CLEAR: f32 = 11.0;
const STEM: f32 = 20.0;
const BEAMS: f32 = 4.5;

/// The staff that is being drawn.
struct Staff<'a> {
    painter: Painter,
    axes: &'a Axes,
    tablature: &'a Tablature,
    /// The heights of its highest and its lowest string.
    top: f32,
    bottom: f32,
}

impl View {
    pub(in crate::take) fn draw_tablature(&self, ui: &Ui, axes: &Axes) {
        let (board, (top, spacing)) = (self.take.settings.fretboard(), self.strings(axes));
        let names = ui.painter_at(axes.rect.with_min_x(axes.rect.left() - NAMES));
        for (string, &key) in (0_u8..).zip(board.strings()) {
            let y = top + spacing * f32::from(string);
            names.hline(axes.rect.x_range(), y, Stroke::new(1.0, LINE));
            theme::left(&names, pos2(axes.rect.left() - NAMES + 3.0, y), string_name(key, &board), 11.0, DIM);
        }
        let Some(tablature) = &self.tablature else { return };
        let bottom = top + spacing * (board.strings().len() - 1) as f32;
        let staff = Staff { painter: ui.painter_at(axes.rect), axes, tablature, top, bottom };
        let columns = tablature.during(axes.time(axes.rect.left() - 40.0)..axes.time(axes.rect.right() + 40.0));
        if columns.len() as f32 * LEGIBLE > axes.rect.width() {
            let (mut mesh, is_picked) = (Mesh::default(), self.picked_test());
            for (note, place) in self.tablature_places(axes) {
                mesh.add_colored_rect(
                    Rect::from_center_size(place.center(), vec2(1.5, 6.0)),
                    if is_picked(note) { AMBER } else { DIM },
                );
            }
            staff.painter.add(mesh);
            return;
        }
        if let Some((first, last)) = columns.first().zip(columns.last()) {
            (first.measure..=last.measure).for_each(|measure| staff.measure(measure));
        }
        for (index, column) in columns.iter().enumerate() {
            staff.remarks(column, index == 0);
            self.draw_frets(ui, &staff, column);
        }
        let cursor = self.place(axes, tablature.nearest_column(self.cursor), self.string);
        staff.painter.rect_stroke(cursor.expand(2.0), 3.0, Stroke::new(1.5, BLUE), StrokeKind::Outside);
    }

    fn draw_frets(&self, ui: &Ui, staff: &Staff, column: &Column) {
        let (Staff { painter, tablature, .. }, is_picked) = (staff, self.picked_test());
        let (score, piece) = (&tablature.sheet.score, tablature.piece(column));
        for (head, position) in score.notes(piece).filter_map(|it| Some((it.head, it.head.position?))) {
            let (note, place) = (tablature.sheet.note(head), self.place(staff.axes, column.time, position.string));
            if !piece.is_first {
                // A tied note is not struck again.
                painter.rect_filled(place, 0.0, PANEL);
                theme::centred(painter, place.center(), format!("({})", position.fret), 10.0, DIM.gamma_multiply(0.7));
                continue;
            }
            let (link, text) = tab::written(score, piece, head);
            let (fret, marks) =
                text.split_at(text.find(|it: char| !it.is_ascii_digit() && it != 'x').unwrap_or(text.len()));
            let (fill, colour) = match (is_picked(id(note)), is_doubtful(note)) {
                (true, _) => (TEXT, BACKGROUND),
                (false, true) => (PANEL.lerp_to_gamma(ROSE, 0.25), ROSE),
                (false, false) => (PANEL, if note.named_string.is_some() { AMBER } else { TEXT }),
            };
            painter.rect_filled(place.shrink2(vec2(if fret.len() > 1 { 0.0 } else { 3.0 }, 1.0)), 3.0, fill);
            theme::centred(painter, place.center(), fret, place.height().min(14.0), colour);
            theme::centred(painter, place.left_center() + vec2(-4.0, -7.0), link, 12.0, TEAL);
            theme::left(painter, place.right_center() + vec2(-1.0, -7.0), marks, 12.0, TEAL);
            let doubt = if is_doubtful(note) { ", doubtful" } else { "" };
            let label = || {
                format!("{link}{text} on string {} in bar {}{doubt}", position.string + 1, score.number(column.measure))
            };
            let own = Id::unique(("fret", column.time.to_bits(), column.voice, position.string));
            ui.interact(place.intersect(staff.axes.rect), own, Sense::hover())
                .widget_info(|| WidgetInfo::labeled(Role::Label, true, label()));
        }
    }
}

impl Staff<'_> {
    fn x(&self, tick: i64) -> f32 {
        self.axes.x(self.tablature.sheet.score.time(tick))
    }

    /// A bar's line, what is said over it, and its rhythm.
    fn measure(&self, index: usize) {
        let (score, painter) = (&self.tablature.sheet.score, &self.painter);
        let measure = &score.measures[index];
        // A bar line stands a little before its first stroke.
        let before = ((self.x(measure.ticks.end) - self.x(measure.ticks.start)) / 16.0).min(14.0);
        let last = (index + 1 == score.measures.len()).then_some(measure.ticks.end);
        for tick in [measure.ticks.start].into_iter().chain(last) {
            painter.vline(self.x(tick) - before, self.top..=self.bottom, Stroke::new(1.5, DIM));
        }
        let pace = measure.pace.map(|pace| match pace {
            Pace::Tempo(tempo) => format!("{:.0} bpm", measure.metre.felt(tempo)),
            Pace::Slowing => "rit.".into(),
        });
        let swing = (index == 0 && score.is_swung).then(|| "swing".into());
        let remarks = Vec::from_iter(
            [score.new_signature(index, false).map(|it| it.to_string()), pace, swing].into_iter().flatten(),
        );
        theme::left(
            painter,
            pos2(self.x(measure.ticks.start) - before, self.top - LINES[0]),
            remarks.join(", "),
            11.0,
            DIM,
        );
        for (voice, pieces) in measure.voices.iter().enumerate() {
            // With two voices, the melody's rhythm stands over the bass's.
            let scale = if measure.voices.len() > 1 { 0.7 } else { 1.0 };
            self.rhythm(measure, pieces, self.bottom + CLEAR + voice as f32 * (scale * STEM + 5.0), scale * STEM);
        }
    }

    fn rhythm(&self, measure: &Measure, pieces: &[Piece], top: f32, length: f32) {
        let (painter, thin, thick) = (&self.painter, Stroke::new(1.0, DIM), Stroke::new(2.2, DIM));
        let all = beams::of(measure, pieces, |piece| piece.event.is_some());
        for (Piece { value, event, .. }, beams) in pieces.iter().zip(all) {
            let (x, next, foot, halvings) =
                (self.x(value.ticks.start), self.x(value.ticks.end), top + length, value.halvings());
            let level = |number: i8| foot - BEAMS * f32::from(number);
            match (event, halvings) {
                (None, _) => self.rest(pos2(x, top + 0.45 * length), halvings),
                (_, ..-1) => _ = painter.circle_stroke(pos2(x, foot - 4.0), 3.0, thin),
                (_, -1) => _ = painter.vline(x, foot - 0.5 * length..=foot, thin),
                _ => _ = painter.vline(x, top..=foot, thin),
            }
            for (number, beam) in (0..).zip(&beams) {
                let end = match beam {
                    Beam::Begin | Beam::Continue => next,
                    Beam::ForwardHook => x + 6.0,
                    Beam::BackwardHook => x - 6.0,
                    Beam::End => continue,
                };
                painter.hline(x.min(end)..=x.max(end), level(number), thick);
            }
            for number in (0..halvings).filter(|_| beams.is_empty() && event.is_some()) {
                painter
                    .line_segment([pos2(x, level(number)), pos2(x + 6.0, level(number) - 5.0)], Stroke::new(1.6, DIM));
            }
            if value.is_dotted {
                painter.circle_filled(pos2(x + 6.0, top + 0.3 * length), 1.5, DIM);
            }
            if let Some([opens, closes]) = value.triplet {
                painter.hline(
                    x + if opens { 8.0 } else { 0.0 }..=if closes { x } else { next },
                    foot + 7.0,
                    Stroke::new(1.0, LINE),
                );
                theme::centred(painter, pos2(x + 2.0, foot + 7.0), if opens { "3" } else { "" }, 10.0, DIM);
            }
        }
    }

    /// A block for a whole or a half rest, a zigzag for a quarter, and a slant with a dot for each flag.
    fn rest(&self, middle: egui::Pos2, halvings: i8) {
        let line = |points: &[(f32, f32)]| {
            _ = self.painter.line(points.iter().map(|it| middle + vec2(it.0, it.1)).collect(), Stroke::new(1.4, DIM))
        };
        match halvings {
            ..0 => {
                line(&[(-6.0, 0.0), (6.0, 0.0)]);
                self.painter.rect_filled(
                    Rect::from_center_size(middle + vec2(0.0, if halvings < -1 { 2.0 } else { -2.0 }), vec2(7.0, 4.0)),
                    0.0,
                    DIM,
                );
            }
            0 => line(&[(-1.0, -7.0), (2.0, -3.0), (-1.0, 0.0), (2.0, 4.0), (-2.0, 4.0), (0.0, 8.0)]),
            _ => {
                line(&[(3.0, -5.0), (-1.0, 7.0)]);
                (0..halvings)
                    .map(f32::from)
                    .for_each(|n| _ = self.painter.circle_filled(middle + vec2(-1.0 - n, 4.0 * n - 4.0), 1.9, DIM));
            }
        }
    }

    /// What stands over one column: its chord, a fermata, and a palm mute or a "let ring".
    fn remarks(&self, column: &Column, is_first_in_view: bool) {
        let (score, piece, painter) = (&self.tablature.sheet.score, self.tablature.piece(column), &self.painter);
        let x = self.axes.x(column.time);
        if let Some(event) = score.struck(piece) {
            event
                .chord
                .iter()
                .for_each(|name| _ = theme::left(painter, pos2(x - 5.0, self.top - LINES[1]), name, 14.0, AMBER));
            theme::centred(
                painter,
                pos2(x, self.top - LINES[0]),
                if event.has_fermata { "hold" } else { "" },
                11.0,
                DIM,
            );
        }
        if let Some((span, begins, ends)) = score.span(piece) {
            let start = pos2(x - 5.0, self.top - LINES[2]);
            let from = if begins || is_first_in_view {
                theme::left(painter, start, span.words(), 11.0, TEAL).right() + 2.0
            } else {
                start.x
            };
            let to = if ends { x + 5.0 } else { self.x(piece.value.ticks.end) - 5.0 };
            painter.extend(Shape::dashed_line(
                &[pos2(from.min(to), start.y), pos2(to, start.y)],
                Stroke::new(1.0, TEAL.gamma_multiply(0.6)),
                3.0,
                3.0,
            ));
        }
    }
}
