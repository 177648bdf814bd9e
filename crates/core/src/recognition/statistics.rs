//! Histograms of what the frames of a sound are like. None of them depends on its level.

use crate::dsp::root;

/// What is counted. Each has a histogram.
#[derive(Clone, Copy)]
pub(super) enum Measure {
    /// How the power is spread over frequency.
    Band,
    /// The frequencies of the lowest strong peak, and of the fundamental that explains the peaks best.
    Lowest,
    Fundamental,
    /// The share of the peaks that this fundamental explains: of all, and of the high ones, which a string has sharp.
    Harmonicity,
    HighHarmonicity,
    /// How far each peak has moved in pitch and in level since the last frame.
    Glide,
    Swell,
    /// How far the level and the treble have moved.
    Step,
    TrebleStep,
    /// How far the level lies under its recent peak, and the waveform's peak over the level.
    Depth,
    Crest,
    /// How deep the valleys between the peaks are, in the bass and in the treble.
    LowValleys,
    HighValleys,
}

/// For each measure, the values at the centres of its bins.
const CENTRES: [&[f32]; 13] = [
    &[30.0, 45.0, 62.0, 85.0, 125.0, 200.0, 350.0, 700.0, 1400.0, 2800.0, 5600.0],
    &[30.0, 42.0, 56.0, 72.0, 90.0, 120.0, 170.0, 250.0, 400.0, 800.0],
    &[30.0, 42.0, 56.0, 72.0, 90.0, 120.0, 170.0, 250.0, 400.0, 800.0],
    &[0.3, 0.5, 0.7, 0.87, 1.0],
    &[0.0, 0.3, 0.6, 1.0],
    &[0.0, 1.0, 3.0, 8.0, 20.0, 50.0, 100.0],
    &[-6.0, -2.5, -1.0, -0.35, 0.0, 0.35, 1.0, 2.5, 6.0],
    &[-9.0, -4.0, -1.5, -0.4, 0.4, 1.5, 4.0, 9.0, 20.0],
    &[-9.0, -4.0, -1.5, -0.4, 0.4, 1.5, 4.0, 9.0, 20.0],
    &[0.0, 2.0, 5.0, 10.0, 20.0],
    &[2.0, 5.0, 8.0, 11.0, 15.0],
    &[10.0, 18.0, 26.0, 34.0, 44.0],
    &[8.0, 13.0, 19.0, 26.0, 36.0],
];

/// Where a measure's bins begin.
const fn first(measure: usize) -> usize {
    if measure == 0 { 0 } else { first(measure - 1) + CENTRES[measure - 1].len() }
}

pub const FEATURES: usize = first(CENTRES.len());

#[derive(Clone, Copy)]
pub struct Statistics {
    bins: [f32; FEATURES],
    /// The frames that had sound, and the sum of their weights, which grow with their level.
    pub frames: f32,
    pub weight: f32,
}

impl Default for Statistics {
    fn default() -> Self {
        Self { bins: [0.0; FEATURES], frames: 0.0, weight: 0.0 }
    }
}

impl Statistics {
    /// Shares a weight between the two bins around a value.
    pub(super) fn count(&mut self, measure: Measure, value: f32, weight: f32) {
        let (centres, bins) = (CENTRES[measure as usize], &mut self.bins[first(measure as usize)..]);
        let above = centres.partition_point(|&centre| centre < value).clamp(1, centres.len() - 1);
        let share = ((value - centres[above - 1]) / (centres[above] - centres[above - 1])).clamp(0.0, 1.0);
        (bins[above - 1], bins[above]) = (bins[above - 1] + weight * (1.0 - share), bins[above] + weight * share);
    }

    /// The root of each bin's share of its histogram.
    pub fn features(&self) -> [f32; FEATURES] {
        let mut features = self.bins;
        for measure in 0..CENTRES.len() {
            let own = &mut features[first(measure)..first(measure + 1)];
            let total = own.iter().sum::<f32>().max(1e-20);
            own.iter_mut().for_each(|bin| *bin = root(*bin / total));
        }
        features
    }
}
