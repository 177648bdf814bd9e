//! The strongest peaks of a spectrum, and the harmonic series that explains them best.

use crate::dsp::{fast_log2, keep_best, root, turning_point};
use arrayvec::ArrayVec;

/// A peak is left out if it has less than this share of the strongest one's power.
const FAINTEST: f32 = 1e-4;
/// No fundamental is lower than this many Hz, or further than this many harmonics under the strongest peak.
const LOWEST: f32 = 28.0;
const FURTHEST: u8 = 8;
/// A peak is a harmonic if it lies within this share of the fundamental of one.
const NEAR: f32 = 0.07;
/// The high harmonics begin at this one.
const HIGH: f32 = 7.5;

#[derive(Clone, Copy)]
pub(super) struct Peak {
    pub hz: f32,
    pub amplitude: f32,
}

/// The strongest first.
pub(super) type Peaks = ArrayVec<Peak, 20>;

/// The peaks among the powers of bins that lie so many Hz apart.
pub(super) fn find(powers: &[f32], bin_hz: f32) -> Peaks {
    let (least, mut bins) = (FAINTEST * powers.iter().copied().fold(1e-20, f32::max), ArrayVec::<_, 20>::new());
    for (index, &[a, b, c]) in powers.array_windows().enumerate().skip((LOWEST / bin_hz) as usize - 1) {
        if b > least && b > a && b >= c {
            keep_best(&mut bins, usize::MAX, (index + 1, [a, b, c]), |it| it.1[1]);
        }
    }
    let peak = |(bin, powers): (usize, [f32; 3])| Peak {
        hz: (bin as f32 + turning_point(powers.map(|it| fast_log2(it + 1e-20)))) * bin_hz,
        amplitude: root(powers[1]),
    };
    bins.into_iter().map(peak).collect()
}

pub(super) struct Series {
    pub fundamental: f32,
    /// The share of the peaks that are its harmonics: of all, and of the high ones if there are any.
    pub share: f32,
    pub high_share: Option<f32>,
}

/// Tries each whole fraction of the strongest peak as the fundamental. A lower one must explain clearly more.
pub(super) fn series(peaks: &Peaks) -> Option<Series> {
    let share = |fundamental: f32, from: f32| {
        let (mut own, mut all) = (0.0, 0.0);
        for (ratio, weight) in peaks.iter().map(|it| (it.hz / fundamental, root(it.amplitude))).filter(|it| it.0 > from)
        {
            let harmonic = (ratio + 0.5) as i32 as f32;
            (own, all) =
                (own + if harmonic > 0.0 && (ratio - harmonic).abs() < NEAR { weight } else { 0.0 }, all + weight);
        }
        (all > 0.0).then(|| own / all)
    };
    let strongest = peaks.first()?.hz;
    let tried = (1..=FURTHEST).map(f32::from).map(|n| (n, strongest / n)).filter(|it| it.1 > LOWEST);
    let rated = tried.map(|(n, hz)| (share(hz, 0.0).unwrap_or(0.0) - 0.03 * n, hz));
    let (_, fundamental) = rated.max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(Series { fundamental, share: share(fundamental, 0.0)?, high_share: share(fundamental, HIGH) })
}
