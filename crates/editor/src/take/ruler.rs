//! Over a take's notes: the numbers of its bars, and under those a handle for each beat.

use super::View;
use super::canvas::Axes;
use crate::theme::{self, AMBER, DIM, LINE, RAISED};
use egui::{Painter, Rect, Stroke, pos2};

/// In points: of both, and of the handles.
pub const HEIGHT: f32 = 30.0;
pub const HANDLES: f32 = 12.0;
/// Lines and numbers keep at least so many points apart.
const LINES_APART: f32 = 7.0;
const NUMBERS_APART: f32 = 44.0;

impl View {
    /// The bars and beats, or else minutes and seconds.
    pub(super) fn draw_ruler(&self, painter: &Painter, axes: &Axes, both: Rect) {
        let (numbers, handles) = both.split_top_bottom_at_y(both.bottom() - HANDLES);
        // The tablature draws its own bar lines.
        let bottom = if self.shows_tablature() { both.bottom() } else { painter.clip_rect().bottom() };
        let mark = |time: f64, colour, text: Option<String>| {
            let top = if text.is_some() { numbers.top() + 3.0 } else { handles.top() };
            painter.vline(axes.x(time), top..=bottom, Stroke::new(1.0, colour));
            text.into_iter()
                .for_each(|it| _ = theme::left(painter, pos2(axes.x(time) + 4.0, numbers.center().y), it, 11.0, DIM));
        };
        let lines = self.layout.lines_during(&axes.times);
        let every =
            |count: usize, apart: f32| ((count as f32 * apart / both.width()).ceil() as u32).next_power_of_two() as i32;
        let bars = lines.iter().filter(|line| line.bar.is_some()).count();
        for line in lines {
            let is_due = |number: i32, apart: f32| (number - 1) % every(bars, apart) == 0;
            match line.bar {
                Some(number) if is_due(number, LINES_APART) => {
                    mark(line.time, LINE, (number > 0 && is_due(number, NUMBERS_APART)).then(|| number.to_string()));
                }
                None if every(lines.len(), LINES_APART) == 1 => mark(line.time, RAISED.gamma_multiply(0.7), None),
                _ => continue,
            }
            if every(lines.len(), LINES_APART) == 1 {
                painter.circle_filled(
                    pos2(axes.x(line.time), handles.center().y),
                    if line.bar.is_some() { 3.5 } else { 2.0 },
                    DIM,
                );
            }
        }
        for anchor in &self.edits.anchors {
            painter.circle_filled(
                pos2(axes.x(anchor.time), handles.center().y),
                if anchor.is_downbeat { 4.5 } else { 3.0 },
                AMBER,
            );
        }
        if self.layout.lines.is_empty() {
            let (start, origin) = (self.take.span().start, axes.x(axes.times.start));
            let fits = |step: &u32| axes.x(axes.times.start + f64::from(*step)) - origin > NUMBERS_APART;
            let step = [1, 2, 5, 10, 30, 60, 120, 300, 600].into_iter().find(fits).unwrap_or(1800);
            for second in
                ((axes.times.start - start) as u32 / step..=(axes.times.end - start) as u32 / step).map(|n| n * step)
            {
                mark(start + f64::from(second), RAISED, Some(format!("{}:{:02}", second / 60, second % 60)));
            }
        }
    }
}
