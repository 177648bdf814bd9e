//! The network's periodicity: how well the newest samples repeat those one period earlier, for each key.
//!
//! This is McLeod's normalised square difference function (NSDF). It says what a spectrum cannot until much later,
//! because one period and a few milliseconds are enough.

use super::frame::{BANDS, PERIODIC_CHANNELS, band_hz};
use crate::dsp::{Biquad, History, Pool, Vectors};
use crate::time::{ANALYSIS_RATE, HOP};
use crate::units::Hz;
use alloc::{boxed::Box, vec, vec::Vec};
use core::f32::consts::FRAC_1_SQRT_2;

/// Lags from zero up: a little more than the period of A0.
const LAGS: usize = 608;
/// The spans that are compared, in hops: 4, 12 and 32 ms.
const SPANS: [usize; 3] = [2, 6, 16];
const LONGEST_SPAN: usize = SPANS[SPANS.len() - 1];
/// Two views of the signal: its body, and the upper partials, where a fresh pluck stands above older strings.
const VIEWS: [(Hz, Hz); 2] = [(Hz(30.0), Hz(1500.0)), (Hz(900.0), Hz(3000.0))];
/// Sound this far below the reference, -54 dB, reads as having no period.
const FLOOR: f32 = 2e-3;

struct View {
    filters: [Biquad; 2],
    history: History,
    /// The products of each recent hop with the past, by falling lag, in a ring.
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
    /// The NSDF by view, span and falling lag.
    columns: Box<[[[f32; LAGS]; SPANS.len()]; 2]>,
    /// The NSDF by falling lag first.
    nsdf: Vec<Row>,
    newest: usize,
}

impl Periodicity {
    pub fn new(vectors: Vectors) -> Self {
        let views = VIEWS.map(|(low, high)| View {
            filters: [
                Biquad::high_pass(low.0 / ANALYSIS_RATE, FRAC_1_SQRT_2),
                Biquad::low_pass(high.0 / ANALYSIS_RATE, FRAC_1_SQRT_2),
            ],
            history: History::new(LAGS + HOP),
            energies: SPANS.map(|_| History::new(LAGS)),
            products: vec![[0.0; LAGS]; LONGEST_SPAN],
        });
        let index = |band, offset| (LAGS - 1) as f32 - ANALYSIS_RATE / band_hz(band, offset);
        let halves = |band| [-0.5, 0.0].map(|low| Pool::cubic(index(band, low), index(band, low + 0.5), LAGS));
        Self {
            vectors,
            views,
            pools: (0..BANDS).map(halves).collect(),
            columns: Box::new([[[0.0; LAGS]; SPANS.len()]; 2]),
            nsdf: vec![[0.0; 8]; LAGS],
            newest: 0,
        }
    }

    pub fn push(&mut self, hop: &[f32; HOP]) {
        self.newest = (self.newest + 1) % LONGEST_SPAN;
        for view in &mut self.views {
            let (mut filtered, [mut high_pass, mut low_pass]) = (*hop, view.filters);
            filtered.iter_mut().for_each(|sample| *sample = low_pass.step(high_pass.step(*sample)));
            view.filters = [high_pass, low_pass];
            view.history.extend(&filtered);
            let (newest, past) = (view.history.latest(HOP), view.history.latest(HOP + LAGS - 1));
            self.vectors.combine_rows(&mut view.products[self.newest], newest, past, 1);
            self.vectors.widen(
                #[inline(always)]
                || view.measure_energies(),
            );
        }
    }

    pub fn analyse(&mut self, reference: f32, bands: &mut [[f32; PERIODIC_CHANNELS]]) {
        self.vectors.widen(
            #[inline(always)]
            || {
                for (view, columns) in self.views.iter().zip(self.columns.iter_mut()) {
                    view.normalise(self.newest, reference, columns);
                }
                let [[a, b, c], [d, e, f]] = &*self.columns;
                for (lag, row) in self.nsdf[..LAGS].iter_mut().enumerate() {
                    *row = [a[lag], b[lag], c[lag], d[lag], e[lag], f[lag], 0.0, 0.0];
                }
                for (band, halves) in bands.iter_mut().zip(&self.pools) {
                    let [flat, sharp] = [halves[0].read_rows(&self.nsdf), halves[1].read_rows(&self.nsdf)];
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
    /// Each hop's sums start afresh, so that no rounding error builds up.
    #[inline(always)]
    fn measure_energies(&mut self) {
        let [before, between, newest] = self.history.latest(3 * HOP).as_chunks::<HOP>().0 else { return };
        let (mut energies, mut entered, mut left) = ([0.0; HOP], between.iter().map(|x| x * x).sum::<f32>(), 0.0);
        for n in 0..HOP {
            entered += newest[n] * newest[n];
            energies[n] += entered;
            energies[HOP - 1 - n] += left;
            left += before[HOP - 1 - n] * before[HOP - 1 - n];
        }
        self.energies[0].extend(&energies);
        for number in 1..SPANS.len() {
            for ago in (SPANS[number - 1]..SPANS[number]).step_by(SPANS[0]) {
                let earlier = self.energies[0].latest((ago + 1) * HOP);
                energies.iter_mut().zip(earlier).for_each(|(energy, earlier)| *energy += earlier);
            }
            self.energies[number].extend(&energies);
        }
    }

    /// Writes twice the correlation over the sum of the two energies, for each span.
    #[inline(always)]
    fn normalise(&self, newest: usize, reference: f32, columns: &mut [[f32; LAGS]; SPANS.len()]) {
        /// The sums of this many lags stay in registers.
        const BLOCK: usize = 32;
        let products: [_; LONGEST_SPAN] =
            core::array::from_fn(|ago| &self.products[(newest + LONGEST_SPAN - ago) % LONGEST_SPAN]);
        let energies = self.energies.each_ref().map(|it| it.latest(LAGS));
        for first in (0..LAGS).step_by(BLOCK) {
            let (mut sums, mut summed) = ([0.0; BLOCK], 0);
            for ((span, lagged), column) in SPANS.into_iter().zip(energies).zip(&mut *columns) {
                for products in &products[summed..span] {
                    sums.iter_mut().zip(&products[first..][..BLOCK]).for_each(|(sum, product)| *sum += product);
                }
                summed = span;
                let own = lagged[LAGS - 1] + (span * HOP) as f32 * (FLOOR * reference) * (FLOOR * reference);
                for ((nsdf, sum), lagged) in
                    column[first..][..BLOCK].iter_mut().zip(sums).zip(&lagged[first..][..BLOCK])
                {
                    *nsdf = (2.0 * sum / (own + lagged)).clamp(-1.0, 1.0);
                }
            }
        }
    }
}
