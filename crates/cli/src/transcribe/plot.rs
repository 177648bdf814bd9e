//! A picture of the notes over the waveform.

use anyhow::{Result, anyhow};
use plotters::coord::Shift;
use plotters::prelude::*;
use pluckwire_settings::control::note_name;
use pluckwire_take::PerformedNote;
use std::sync::Once;

const WIDTH: u32 = 1600;
const HEIGHT: u32 = 700;
/// The waveform is kept as between this many peaks and twice as many.
const COLUMNS: usize = 1600;
/// The fewest semitones that are shown.
const SPAN: f64 = 24.0;
const INK: RGBColor = RGBColor(0x20, 0x28, 0x34);
const WAVE: RGBColor = RGBColor(0xc4, 0xd2, 0xe0);
const NOTE: RGBColor = RGBColor(0xf0, 0x80, 0x10);

pub struct Plot {
    /// The lowest and highest sample of each column.
    columns: Vec<(f32, f32)>,
    samples_a_column: usize,
    filled: usize,
    rate: f64,
}

impl Plot {
    pub fn new(rate: u32) -> Self {
        Self { columns: Vec::new(), samples_a_column: 1, filled: 0, rate: rate.into() }
    }

    pub fn hear(&mut self, channels: &[Vec<f32>]) {
        let widen = |a: (f32, f32), b: (f32, f32)| (a.0.min(b.0), a.1.max(b.1));
        for index in 0..channels[0].len() {
            if self.filled == 0 {
                if self.columns.len() == 2 * COLUMNS {
                    self.columns = self.columns.chunks(2).map(|pair| widen(pair[0], pair[1])).collect();
                    self.samples_a_column *= 2;
                }
                self.columns.push((0.0, 0.0));
            }
            let samples = channels.iter().map(|channel| channel[index]).filter(|sample| sample.is_finite());
            self.columns.last_mut().into_iter().for_each(|it| *it = samples.clone().map(|x| (x, x)).fold(*it, widen));
            self.filled = (self.filled + 1) % self.samples_a_column;
        }
    }

    /// The bytes of an SVG file, or else a PNG file.
    pub fn render(&self, notes: &[PerformedNote], title: &str, seconds: f64, as_svg: bool) -> Result<Vec<u8>> {
        static FONT: Once = Once::new();
        FONT.call_once(|| {
            _ = plotters::style::register_font("sans-serif", FontStyle::Normal, epaint_default_fonts::UBUNTU_LIGHT)
        });
        if as_svg {
            let mut text = String::new();
            self.draw(SVGBackend::with_string(&mut text, (WIDTH, HEIGHT)).into_drawing_area(), notes, title, seconds)
                .map_err(|it| anyhow!("{it}"))?;
            return Ok(text.into_bytes());
        }
        let (mut pixels, mut bytes) = (vec![0; 3 * (WIDTH * HEIGHT) as usize], Vec::new());
        self.draw(BitMapBackend::with_buffer(&mut pixels, (WIDTH, HEIGHT)).into_drawing_area(), notes, title, seconds)
            .map_err(|it| anyhow!("{it}"))?;
        let mut encoder = png::Encoder::new(&mut bytes, WIDTH, HEIGHT);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header()?.write_image_data(&pixels)?;
        Ok(bytes)
    }

    fn draw<B: DrawingBackend>(
        &self,
        area: DrawingArea<B, Shift>,
        notes: &[PerformedNote],
        title: &str,
        seconds: f64,
    ) -> DrawResult<(), B> {
        let keys = || notes.iter().map(|note| f64::from(note.key));
        let (lowest, highest) = (keys().reduce(f64::min).unwrap_or(60.0), keys().reduce(f64::max).unwrap_or(60.0));
        let (middle, reach) = (0.5 * (lowest + highest), 0.5 * (highest - lowest + 6.0).max(SPAN));
        let (pitches, end) = (middle - reach..middle + reach, seconds.max(0.1));
        area.fill(&WHITE)?;
        let mut frame = ChartBuilder::on(&area);
        frame.caption(title, ("sans-serif", 24, &INK)).margin(16).x_label_area_size(44).y_label_area_size(48);
        let mut chart = frame.build_cartesian_2d(0.0..end, pitches.clone())?;

        let peak = self.columns.iter().fold(1e-6_f32, |peak, column| peak.max(-column.0).max(column.1));
        let height = |sample: f32| middle + 0.95 * reach * f64::from(sample / peak);
        let time = |column: usize| ((column * self.samples_a_column) as f64 / self.rate).min(end);
        let bar =
            |(n, &(low, high))| Rectangle::new([(time(n), height(low)), (time(n + 1), height(high))], WAVE.filled());
        chart.draw_series(self.columns.iter().enumerate().map(bar))?;
        let name =
            |pitch: &f64| if pitch.fract() == 0.0 && *pitch >= 0.0 { note_name(*pitch as u8) } else { String::new() };
        let mut mesh = chart.configure_mesh();
        mesh.x_desc("seconds").x_labels(20).y_labels(45).y_label_formatter(&name).label_style(("sans-serif", 15, &INK));
        mesh.max_light_lines(0).bold_line_style(INK.mix(0.08)).draw()?;

        for note in notes {
            let (key, end) = (f64::from(note.key), note.end.unwrap_or(end));
            let corners = [(note.start, key - 0.45), (end, key + 0.45)];
            let fill = NOTE.mix(0.45 + 0.55 * f64::from(note.velocity) / 127.0).filled();
            chart.draw_series([Rectangle::new(corners, fill), Rectangle::new(corners, INK.mix(0.6))])?;
            if note.bends.iter().any(|bend| bend.1.abs() > 0.2) {
                let until = note.bends.iter().skip(1).map(|bend| bend.0).chain([end]);
                let steps = note
                    .bends
                    .iter()
                    .zip(until)
                    .flat_map(|(&(from, bend), to)| [from, to].map(|at| (at, key + f64::from(bend))));
                chart.draw_series([PathElement::new(Vec::from_iter(steps), INK)])?;
            }
        }
        area.present()
    }
}
