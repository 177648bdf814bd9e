//! Harmonic matching pursuit on one frame.

use super::book::{Codebook, HARMONICS, Magnitudes, SCORES_AT_ONCE};
use crate::dsp::{Complex, Pool, Spectrum, Vectors, fast_log2, keep_best, root, towards_top};
use crate::error::Error;
use crate::settings::Instrument;
use crate::units::{Hz, Seconds};
use alloc::{vec, vec::Vec};
use arrayvec::ArrayVec;
use core::ops::{Range, RangeInclusive};

/// The grid: steps of 10 cents, up from this many cycles a sample, to half the rate.
const STEPS_PER_OCTAVE: f32 = 120.0;
const GRID_START: f32 = 1.0 / 1024.0;
const CELLS: usize = 9 * STEPS_PER_OCTAVE as usize;
/// The cells from a fundamental to each of its harmonics.
const OFFSETS: [usize; HARMONICS] = [0, 120, 190, 240, 279, 310, 337, 360, 380, 399];
/// With fewer periods in the frame, harmonics overlap and are counted twice.
const FEWEST_PERIODS: f32 = 2.5;
/// Two sources are at least this many cells apart.
const UNISON: f32 = 7.0;
const FINALISTS: usize = 3;
/// The share of the frame's energy that a source must explain, and the same for one within [`HARMONIC`], as a
/// fraction, of another's harmonic.
const LEAST_SHARE: f32 = 0.03;
const LEAST_OVERTONE_SHARE: f32 = 0.15;
const HARMONIC: f32 = 0.015;
/// A frame is noise if its sources leave this share of it unexplained.
const NOISE: f32 = 0.5;

fn cell_of(frequency: f32) -> f32 {
    STEPS_PER_OCTAVE * libm::log2f(frequency / GRID_START)
}

fn frequency_of(cell: f32) -> f32 {
    GRID_START * libm::exp2f(cell / STEPS_PER_OCTAVE)
}

/// One harmonic sound in a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// Its fundamental.
    pub frequency: Hz,
    /// The root of the sum of its harmonics' squared amplitudes.
    pub amplitude: f32,
    /// The share of the frame's energy that it explains, from 0 to 1.
    pub share: f32,
}

/// A source as the search holds it. Its frequency is in cycles a sample.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    frequency: f32,
    explained: f32,
    harmonics: [Complex; HARMONICS],
}

/// Sources are added one by one. Then each is put back and sought again, now that the others are out of its way.
#[derive(Clone, Copy)]
enum Stage {
    Adding { most: usize },
    Revising { left: usize },
}

/// Finds the harmonic sources of a frame, and how many there are.
///
/// ```
/// use pluckwire_core::detector::codebook::{Codebook, Pursuit};
/// use pluckwire_core::{Hz, Instrument, Seconds};
///
/// let note = |hz: f32, n: usize| (1..=6).map(|k| (6.2832 * hz * (k * n) as f32 / 8000.0).sin() / k as f32).sum::<f32>();
/// let frame: Vec<f32> = (0..400).map(|n| note(261.6, n) + note(370.0, n)).collect();
/// let mut pursuit = Pursuit::new(8000.0, Hz(100.0)..=Hz(2000.0), Codebook::of(Instrument::Wind))?;
/// let keys: Vec<f32> = pursuit.estimate(&frame, 6).iter().map(|source| source.frequency.pitch().0.round()).collect();
/// assert_eq!(keys, [60.0, 66.0]);
/// # Ok::<(), pluckwire_core::Error>(())
/// ```
pub struct Pursuit {
    vectors: Vectors,
    rate: f32,
    range: RangeInclusive<Hz>,
    codebook: Codebook,
    spectrum: Spectrum,
    cells: Vec<Pool>,
    /// The residual's largest magnitude in each cell, with zeros past the end for the harmonics of the highest.
    magnitudes: Vec<f32>,
    scores: Vec<f32>,
    /// The frame's energy, and the cells in which its fundamentals are sought.
    energy: f32,
    searched: Range<usize>,
    stage: Stage,
    found: ArrayVec<Candidate, { Self::MOST_SOURCES }>,
    sources: ArrayVec<Source, { Self::MOST_SOURCES }>,
}

impl Pursuit {
    /// The most sources in a frame.
    pub const MOST_SOURCES: usize = 6;
    /// The most samples in a frame.
    pub const LONGEST: usize = Spectrum::LONGEST;

    /// Prepares for frames at `rate`, with fundamentals in `range`.
    ///
    /// # Errors
    /// If the range is empty, or not between zero and half the rate.
    pub fn new(rate: f32, range: RangeInclusive<Hz>, codebook: Codebook) -> Result<Self, Error> {
        if !(0.0 < range.start().0 && range.start() < range.end() && range.end().0 < 0.5 * rate) {
            return Err(Error::FrequencyRange);
        }
        Ok(Self::unchecked(rate, range, codebook))
    }

    pub(crate) fn unchecked(rate: f32, range: RangeInclusive<Hz>, codebook: Codebook) -> Self {
        let edge = |cell: usize, offset: f32| Spectrum::position(frequency_of(cell as f32 + offset));
        Self {
            vectors: Vectors::detect(),
            rate,
            range,
            codebook,
            spectrum: Spectrum::default(),
            cells: (0..CELLS).map(|cell| Pool::linear(edge(cell, -0.5), edge(cell, 0.5), Spectrum::BINS)).collect(),
            magnitudes: vec![0.0; CELLS + OFFSETS[HARMONICS - 1] + SCORES_AT_ONCE],
            scores: vec![0.0; CELLS + SCORES_AT_ONCE],
            energy: 0.0,
            searched: 0..0,
            stage: Stage::Revising { left: 0 },
            found: ArrayVec::new(),
            sources: ArrayVec::new(),
        }
    }

    /// The samples in a full frame at the analysis rate: longer for strings, whose chords are lower and closer.
    pub(crate) fn frame_length(instrument: Instrument) -> usize {
        if instrument.is_plucked() { Self::LONGEST } else { Seconds(0.064).samples() }
    }

    pub(crate) fn tune(&mut self, range: RangeInclusive<Hz>, codebook: Codebook) {
        (self.range, self.codebook) = (range, codebook);
    }

    /// Up to `most` sources in the last [`Self::LONGEST`] of these samples, in order of frequency.
    pub fn estimate(&mut self, samples: &[f32], most: usize) -> &[Source] {
        self.begin(samples, most);
        self.go_on(usize::MAX).unwrap_or_default()
    }

    /// Takes the frame of an estimate that is made bit by bit.
    pub(super) fn begin(&mut self, samples: &[f32], most: usize) {
        /// About -120 dBFS.
        const SILENT_ENERGY: f32 = 1e-12;
        self.spectrum.analyse(samples);
        self.found.clear();
        self.energy = self.spectrum.energy();
        let lowest = (self.range.start().0 / self.rate).max(FEWEST_PERIODS / samples.len().min(Self::LONGEST) as f32);
        self.searched =
            (cell_of(lowest) as usize).max(1)..(cell_of(self.range.end().0 / self.rate) as usize + 2).min(CELLS - 1);
        self.stage = Stage::Revising { left: 0 };
        if most > 0 && (SILENT_ENERGY..f32::INFINITY).contains(&self.energy) {
            self.read_cells(self.searched.start..CELLS);
            self.stage = Stage::Adding { most: most.min(Self::MOST_SOURCES) };
        }
    }

    /// Makes up to so many searches, and gives the sources if that was enough. A frame takes two for each source, and one
    /// more unless it holds the most.
    pub(super) fn go_on(&mut self, searches: usize) -> Option<&[Source]> {
        for _ in 0..searches {
            self.stage = match self.stage {
                Stage::Adding { most } => match (self.add_source(), self.found.len()) {
                    (true, count) if count < most => Stage::Adding { most },
                    (_, count) => Stage::Revising { left: if count > 1 { count } else { 0 } },
                },
                Stage::Revising { left: 0 } => break,
                Stage::Revising { left } => {
                    if let Some(oldest) = self.found.pop_at(0) {
                        self.mix(&oldest, 1.0);
                        self.add_source();
                    }
                    Stage::Revising { left: left - 1 }
                }
            };
        }
        matches!(self.stage, Stage::Revising { left: 0 }).then(|| self.conclude())
    }

    fn conclude(&mut self) -> &[Source] {
        self.sources.clear();
        if self.spectrum.energy() < NOISE * self.energy {
            let source = |it: &Candidate| Source {
                frequency: Hz(it.frequency * self.rate),
                amplitude: libm::sqrtf(it.explained),
                share: (it.explained / self.energy).min(1.0),
            };
            self.sources.extend(self.found.iter().map(source));
            self.sources.sort_unstable_by(|a, b| a.frequency.0.total_cmp(&b.frequency.0));
        }
        &self.sources
    }

    /// Finds the best source in the residual and subtracts it, if it explains enough.
    fn add_source(&mut self) -> bool {
        let peaks = self.search_grid(self.searched.clone());
        let least = |candidate: &Candidate| {
            // What a codeword misses of a source lies on that source's harmonics, and looks like a higher note.
            let overtone = self
                .found
                .iter()
                .map(|it| candidate.frequency / it.frequency)
                .any(|ratio| (ratio / libm::roundf(ratio).max(1.0) - 1.0).abs() < HARMONIC);
            self.energy * if overtone { LEAST_OVERTONE_SHARE } else { LEAST_SHARE }
        };
        let refine = |&cell: &usize| {
            self.vectors.widen(
                #[inline(always)]
                || self.refine(cell),
            )
        };
        let candidates = peaks.iter().map(refine).filter(|candidate| candidate.explained > least(candidate));
        let Some(best) = candidates.max_by(|a, b| a.explained.total_cmp(&b.explained)) else { return false };
        self.mix(&best, -1.0);
        self.found.push(best);
        true
    }

    /// Brings some cells up to date with the residual.
    fn read_cells(&mut self, cells: Range<usize>) {
        let used = self.magnitudes.iter_mut().zip(&self.cells).take(cells.end).skip(cells.start);
        used.for_each(|(magnitude, cell)| *magnitude = libm::sqrtf(cell.read(self.spectrum.powers())));
    }

    /// The cells of the best few peaks of the explained energy.
    fn search_grid(&mut self, cells: Range<usize>) -> ArrayVec<usize, FINALISTS> {
        let (mut peaks, count) = (ArrayVec::new(), cells.len());
        if count < 3 {
            return peaks;
        }
        let magnitudes = &self.magnitudes[cells.start..];
        let scores = &mut self.scores[..count.next_multiple_of(SCORES_AT_ONCE)];
        if self.codebook.words.is_empty() {
            let energy =
                |cell: usize| OFFSETS.iter().map(|offset| magnitudes[cell + offset] * magnitudes[cell + offset]).sum();
            scores.iter_mut().enumerate().for_each(|(cell, score)| *score = energy(cell));
        } else {
            self.codebook.explain(self.vectors, magnitudes, &OFFSETS, scores);
        }
        let (scores, mut least) = (&scores[..count], 0.0);
        let taken: ArrayVec<f32, { Self::MOST_SOURCES }> = self.found.iter().map(|it| cell_of(it.frequency)).collect();
        for (index, &[below, at, above]) in scores.array_windows().enumerate() {
            let cell = cells.start + index + 1;
            if (at > least) & (below < at) & (at >= above)
                && taken.iter().all(|other| (other - cell as f32).abs() > UNISON)
            {
                keep_best(&mut peaks, FINALISTS, cell, |cell| scores[cell - cells.start]);
                least = peaks.get(FINALISTS - 1).map_or(0.0, |last| scores[last - cells.start]);
            }
        }
        peaks
    }

    /// The best candidate near a cell, by two rounds of parabolic interpolation.
    #[inline(always)]
    fn refine(&self, cell: usize) -> Candidate {
        let mut centre = cell as f32;
        for step in [1.0, 0.35] {
            let mut values = [-step, 0.0, step];
            for value in &mut values {
                *value = self.codebook.nearest(&self.measure(frequency_of(centre + *value)).1).1;
            }
            centre += step * towards_top(values, 1e-6 * values[1] + f32::MIN_POSITIVE);
        }
        self.candidate(frequency_of(centre))
    }

    #[inline(always)]
    fn measure(&self, frequency: f32) -> ([Complex; HARMONICS], Magnitudes) {
        let (mut fitted, mut measured) = ([Complex::default(); HARMONICS], [0.0; HARMONICS]);
        for k in 0..HARMONICS {
            fitted[k] = self.spectrum.at((k + 1) as f32 * frequency);
            measured[k] = fitted[k].norm_sqr();
        }
        measured.iter_mut().for_each(|power| *power = root(*power));
        (fitted, measured)
    }

    #[inline(always)]
    fn candidate(&self, frequency: f32) -> Candidate {
        let (fitted, measured) = self.measure(frequency);
        let (quantised, explained) = self.codebook.nearest(&measured);
        let harmonics = core::array::from_fn(|k| {
            if measured[k] > quantised[k] { fitted[k] * (quantised[k] / measured[k]) } else { fitted[k] }
        });
        Candidate { frequency, explained, harmonics }
    }

    /// Subtracts a source from the residual, or puts it back.
    fn mix(&mut self, candidate: &Candidate, sign: f32) {
        for (amplitude, number) in candidate.harmonics.into_iter().zip(1..) {
            let changed = self.spectrum.add(number as f32 * candidate.frequency, amplitude * sign);
            // A cell reads the bins next to it too.
            let cell = |bin: usize| STEPS_PER_OCTAVE * fast_log2(Spectrum::frequency(bin) / GRID_START);
            self.read_cells(cell(changed.start.max(2) - 1) as usize..cell(changed.end) as usize + 2);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use core::f32::consts::TAU;

    /// 200 samples at 8 kHz of sources with six harmonics at 1/l, in random phases, with noise 20 dB down.
    fn frame(fundamentals: &[f32], length: usize, seed: u64) -> Vec<f32> {
        let mut random = fastrand::Rng::with_seed(seed);
        let harmonics = fundamentals.iter().flat_map(|hz| (1..=6).map(move |l| (hz * l as f32, 1.0 / l as f32)));
        let partials: Vec<_> = harmonics.map(|(hz, amplitude)| (hz, amplitude, TAU * random.f32())).collect();
        let noise = libm::sqrtf(12.0 * 0.01 * partials.iter().map(|partial| 0.5 * partial.1 * partial.1).sum::<f32>());
        let tones = |n: usize| {
            partials
                .iter()
                .map(|(hz, amplitude, phase)| amplitude * libm::sinf(TAU * hz * n as f32 / 8000.0 + phase))
                .sum::<f32>()
        };
        (0..length).map(|n| tones(n) + noise * (random.f32() - 0.5)).collect()
    }

    fn finds(codebook: Codebook, frame: &[f32], most: usize, wanted: &[f32]) -> bool {
        let mut pursuit = Pursuit::new(8000.0, Hz(100.0)..=Hz(2000.0), codebook).unwrap();
        let found = pursuit.estimate(frame, most);
        found.len() == wanted.len()
            && found.iter().zip(wanted).all(|(source, hz)| (source.frequency.0 / hz - 1.0).abs() < 0.015)
    }

    #[test]
    fn in_the_papers_example_plain_least_squares_finds_130_hz_and_the_codebook_both_pitches() {
        for seed in 0..20 {
            let frame = frame(&[260.0, 390.0], 200, seed);
            assert!(finds(Codebook::none(), &frame, 1, &[130.0]), "plain, draw {seed}");
            assert!(finds(Codebook::of(Instrument::Wind), &frame, 2, &[260.0, 390.0]), "codebook, draw {seed}");
        }
    }

    #[test]
    fn an_estimate_that_is_made_search_by_search_is_the_same() {
        let pitches = [196.0, 246.9, 311.1, 349.2, 440.0, 554.4];
        let mut pursuit = Pursuit::new(8000.0, Hz(100.0)..=Hz(2000.0), Codebook::of(Instrument::Guitar)).unwrap();
        for count in 2..=6 {
            let frame = frame(&pitches[..count], 1000, 1);
            let whole = pursuit.estimate(&frame, 6).to_vec();
            pursuit.begin(&frame, 6);
            let found = (1..20).find_map(|searches| pursuit.go_on(1).map(|sources| (searches, sources.to_vec())));
            assert_eq!(found, Some(((2 * count + 1).min(12), whole)));
        }
    }

    #[test]
    fn it_counts_from_no_source_to_six() {
        let pitches = [196.0, 246.9, 311.1, 349.2, 440.0, 554.4];
        for count in 0..=6 {
            assert!(
                finds(Codebook::of(Instrument::Guitar), &frame(&pitches[..count], 1000, 1), 6, &pitches[..count]),
                "{count}"
            );
        }
        let mut random = fastrand::Rng::with_seed(1);
        assert!(finds(
            Codebook::of(Instrument::Guitar),
            &Vec::from_iter((0..1000).map(|_| random.f32() - 0.5)),
            6,
            &[]
        ));
    }
}
