//! The network's periodicity: how well the newest samples repeat those one period earlier, for each key.
//!
//! It says what a spectrum cannot until much later, because one period and a few milliseconds are enough.

use super::features::{BANDS, CHANNELS, FRAME_SAMPLES, band_hz};
use crate::dsp::{Biquad, History, Pool, Vectors};
use crate::time::ANALYSIS_RATE;
use crate::units::Hz;
use alloc::{vec, vec::Vec};
use core::f32::consts::FRAC_1_SQRT_2;

/// Lags from zero up: a little more than the period of A0.
const LAGS: usize = 608;
/// The spans that are compared, in frames: 4, 12 and 32 ms.
const SPANS: [usize; 3] = [1, 3, 8];
const LONGEST_SPAN: usize = SPANS[SPANS.len() - 1];
/// Two views of the signal: its body, and the upper partials, where a fresh pluck stands above older strings.
const VIEWS: [(Hz, Hz); 2] = [(Hz(30.0), Hz(1500.0)), (Hz(900.0), Hz(3000.0))];
/// Sound this far below the reference, -54 dB, reads as having no period.
const FLOOR: f32 = 2e-3;

struct View {
    filters: [Biquad; 2],
    history: History,
    /// The products of each recent frame with the past, by falling lag, in a ring.
    products: Vec<[f32; LAGS]>,
    /// For each span, the energy of the span that ends at each recent sample.
    energies: [History; SPANS.len()],
}

/// A value for each view and span, padded to the width of a vector.
type Row = [f32; 8];

pub(super) struct Periodicity {
    vectors: Vectors,
    views: [View; 2],
    /// For each band, its flat half and its sharp half.
    pools: Vec<[Pool; 2]>,
    /// By falling lag.
    likeness: Vec<Row>,
    newest: usize,
}

impl Periodicity {
    pub fn new(vectors: Vectors) -> Self {
        let views = VIEWS.map(|(low, high)| View {
            filters: [
                Biquad::high_pass(low.0 / ANALYSIS_RATE, FRAC_1_SQRT_2),
                Biquad::low_pass(high.0 / ANALYSIS_RATE, FRAC_1_SQRT_2),
            ],
            history: History::new(LAGS + FRAME_SAMPLES),
            energies: SPANS.map(|_| History::new(LAGS)),
            products: vec![[0.0; LAGS]; LONGEST_SPAN],
        });
        let index = |band, offset| (LAGS - 1) as f32 - ANALYSIS_RATE / band_hz(band, offset);
        let halves = |band| [-0.5, 0.0].map(|low| Pool::cubic(index(band, low), index(band, low + 0.5), LAGS));
        Self { vectors, views, pools: (0..BANDS).map(halves).collect(), likeness: vec![[0.0; 8]; LAGS], newest: 0 }
    }

    pub fn push(&mut self, samples: &[f32; FRAME_SAMPLES], reference: f32, bands: &mut [[f32; CHANNELS]]) {
        self.newest = (self.newest + 1) % LONGEST_SPAN;
        for (number, view) in self.views.iter_mut().enumerate() {
            for &sample in samples {
                view.history.push(view.filters.iter_mut().fold(sample, |x, filter| filter.step(x)));
            }
            let (newest, past) = (view.history.latest(FRAME_SAMPLES), view.history.latest(FRAME_SAMPLES + LAGS - 1));
            self.vectors.combine_rows(&mut view.products[self.newest], newest, past, 1);
            self.vectors.widen(
                #[inline(always)]
                || {
                    view.measure_energies();
                    view.normalise(self.newest, reference, &mut self.likeness, number * SPANS.len());
                },
            );
        }
        self.vectors.widen(
            #[inline(always)]
            || {
                for (band, halves) in bands.iter_mut().zip(&self.pools) {
                    let [flat, sharp] = [halves[0].read_rows(&self.likeness), halves[1].read_rows(&self.likeness)];
                    for (pair, values) in band.as_chunks_mut().0.iter_mut().zip(flat.into_iter().zip(sharp)) {
                        *pair = values.into();
                    }
                }
                // Cubing spreads out the values near one, where right and nearly right differ.
                bands.as_flattened_mut().iter_mut().for_each(|value| *value *= 0.5 + *value * *value);
            },
        );
    }

    pub fn reset(&mut self) {
        for view in &mut self.views {
            view.filters.iter_mut().for_each(Biquad::reset);
            view.history.reset();
            view.energies.iter_mut().for_each(History::reset);
            view.products.fill([0.0; LAGS]);
        }
    }
}

impl View {
    /// Each frame's sums start afresh, so that no rounding error builds up.
    #[inline(always)]
    fn measure_energies(&mut self) {
        let (before, newest) = self.history.latest(2 * FRAME_SAMPLES).split_at(FRAME_SAMPLES);
        let (mut energies, mut entered, mut left) = ([0.0; FRAME_SAMPLES], 0.0, 0.0);
        for n in 0..FRAME_SAMPLES {
            entered += newest[n] * newest[n];
            energies[n] += entered;
            energies[FRAME_SAMPLES - 1 - n] += left;
            left += before[FRAME_SAMPLES - 1 - n] * before[FRAME_SAMPLES - 1 - n];
        }
        self.energies[0].extend(&energies);
        for number in 1..SPANS.len() {
            for ago in SPANS[number - 1]..SPANS[number] {
                let earlier = self.energies[0].latest((ago + 1) * FRAME_SAMPLES);
                energies.iter_mut().zip(earlier).for_each(|(energy, earlier)| *energy += earlier);
            }
            self.energies[number].extend(&energies);
        }
    }

    /// Writes twice the correlation over the sum of the two energies, for each span, from `first_column` on.
    #[inline(always)]
    fn normalise(&self, newest: usize, reference: f32, rows: &mut [Row], first_column: usize) {
        let (mut sums, mut likeness, mut summed) = ([0.0; LAGS], [0.0; LAGS], 0);
        for (number, span) in SPANS.into_iter().enumerate() {
            for ago in summed..span {
                let products = &self.products[(newest + LONGEST_SPAN - ago) % LONGEST_SPAN];
                sums.iter_mut().zip(products).for_each(|(sum, product)| *sum += product);
            }
            summed = span;
            let lagged = self.energies[number].latest(LAGS);
            let own = lagged[LAGS - 1] + (span * FRAME_SAMPLES) as f32 * (FLOOR * reference) * (FLOOR * reference);
            for ((likeness, sum), lagged) in likeness.iter_mut().zip(&sums).zip(lagged) {
                *likeness = (2.0 * sum / (own + lagged)).clamp(-1.0, 1.0);
            }
            rows.iter_mut().zip(&likeness).for_each(|(row, &likeness)| row[first_column + number] = likeness);
        }
    }
}
