//! Finds an echo's delay, as a lone peak in the correlation of the whitened sound with its own past (Knapp and Carter's
//! phase transform). A rhythm gives no peak, since two plucks never have the same waveform, and a steady note gives many.

use super::{BINS, STEP, Spectrum, WINDOW};
use crate::dsp::{Complex, RealFft, Vectors, root, towards_top};
use alloc::{vec, vec::Vec};
use core::ops::Range;

/// The delays that are searched, in steps: from about 80 to 850 ms.
pub const LAGS: Range<usize> = 3..27;
/// Each is searched this many samples to either side, so that they overlap.
const REACH: usize = 300;
/// A peak must be this many times as high as all that lies further from it than so many samples.
const LEAD: f32 = 3.0;
const PEAK_WIDTH: usize = 12;
/// What is left of the correlation after a step. It lasts about three seconds.
const MEMORY: f32 = 0.99;
/// A bin is whitened only down to this share of the strongest one's amplitude.
const FAINTEST: f32 = 1e-4;
/// The lags that are searched in each step.
const AT_ONCE: usize = 2;

pub struct Finder {
    vectors: Vectors,
    /// The whitened spectra of the latest steps, as a ring, and their products with the newest at each lag.
    past: Vec<Spectrum>,
    products: Vec<Spectrum>,
    amplitudes: [f32; BINS],
    steps: usize,
    /// The clearest peak since the search last began: its lead and its delay.
    best: (f32, f32),
    scratch: [Vec<f32>; 2],
}

impl Finder {
    pub fn new() -> Self {
        let (past, products) =
            (vec![[Complex::default(); BINS]; LAGS.end], vec![[Complex::default(); BINS]; LAGS.len()]);
        let scratch = [vec![0.0; WINDOW], vec![1.0; WINDOW]];
        Self {
            vectors: Vectors::detect(),
            past,
            products,
            amplitudes: [0.0; BINS],
            steps: 0,
            best: (0.0, 0.0),
            scratch,
        }
    }

    /// Takes each step's spectrum. Whenever it has been through all lags, it gives the delay in samples, if one is clear.
    pub fn hear(&mut self, spectrum: &Spectrum, fft: &mut RealFft) -> Option<f32> {
        let strongest = spectrum.iter().map(Complex::norm_sqr).fold(0.0, f32::max);
        let (newest, floor) = (self.steps % LAGS.end, FAINTEST * root(strongest) + 1e-6);
        self.vectors.widen(
            #[inline(always)]
            || {
                let mut white = *spectrum;
                // Only what is new in a bin counts, or a ringing note would hide a short delay.
                for (bin, last) in white.iter_mut().zip(&mut self.amplitudes) {
                    let amplitude = root(bin.norm_sqr());
                    let rise = (amplitude - core::mem::replace(last, amplitude)).max(0.0);
                    *bin *= rise / ((amplitude + floor) * (amplitude + floor));
                }
                for (lag, products) in LAGS.zip(&mut self.products) {
                    let pairs = white.iter().zip(&self.past[(newest + LAGS.end - lag) % LAGS.end]);
                    // The constant keeps a long silence clear of denormal numbers.
                    let add = |(sum, (now, then)): (&mut Complex, (&Complex, &Complex))| {
                        *sum = *sum * MEMORY + now * then.conj() + Complex::new(1e-12, 1e-12);
                    };
                    products.iter_mut().zip(pairs).for_each(add);
                }
                self.past[newest] = white;
            },
        );
        let first = AT_ONCE * self.steps % LAGS.len();
        self.steps = (self.steps + 1) % (LAGS.end * LAGS.len());
        (first..first + AT_ONCE).for_each(|index| self.search(index, fft));
        let (lead, delay) = (first + AT_ONCE == LAGS.len()).then(|| core::mem::take(&mut self.best))?;
        (lead > LEAD).then_some(delay)
    }

    /// Takes a step of silence.
    pub fn skip(&mut self) {
        (self.past[self.steps % LAGS.end], self.amplitudes) = ([Complex::default(); BINS], [0.0; BINS]);
        self.steps = (self.steps + 1) % (LAGS.end * LAGS.len());
    }

    fn search(&mut self, index: usize, fft: &mut RealFft) {
        // By way of Hartley's transform, the forward transform of real values also serves as the inverse.
        let [values, ones] = &mut self.scratch;
        for (bin, product) in self.products[index].iter().enumerate().skip(1) {
            (values[bin], values[WINDOW - bin]) = (product.re - product.im, product.re + product.im);
        }
        let (bins, mut correlation) = (fft.windowed(values, ones), [0.0; 2 * REACH + 1]);
        for (offset, bin) in bins[..=REACH].iter().enumerate() {
            (correlation[REACH - offset], correlation[REACH + offset]) = (bin.re + bin.im, bin.re - bin.im);
        }
        let top = (1..2 * REACH).fold(1, |top, at| if correlation[at] > correlation[top] { at } else { top });
        let rest = [&correlation[..top.saturating_sub(PEAK_WIDTH)], correlation.get(top + PEAK_WIDTH..).unwrap_or(&[])];
        let lead = correlation[top] / rest.map(crate::dsp::peak).into_iter().fold(1e-3, f32::max);
        if lead > self.best.0 {
            let fraction = towards_top([correlation[top - 1], correlation[top], correlation[top + 1]], 1e-9);
            self.best = (lead, ((LAGS.start + index) * STEP + top - REACH) as f32 + fraction);
        }
    }

    pub fn reset(&mut self) {
        self.past.iter_mut().chain(&mut self.products).for_each(|bins| bins.fill(Complex::default()));
        (self.amplitudes, self.steps, self.best) = ([0.0; BINS], 0, (0.0, 0.0));
    }
}
