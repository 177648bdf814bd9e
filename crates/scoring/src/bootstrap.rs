//! Tells a real difference between two systems from the luck of the takes: a paired bootstrap.
//!
//! Whole takes are drawn, since the errors within a take have common causes. Both systems get the same draws.

use crate::TakeScore;
use crate::figures::{percentile, rates};
use std::fmt;

const DRAWS: usize = 1000;
/// The figures that are compared.
const FIGURES: [&str; 4] = ["f1", "ghosts", "missed", "late"];

/// A figure of the new system less that of the old, and its 95% interval.
#[derive(Clone, Copy, Debug)]
pub struct Difference {
    pub figure: &'static str,
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl fmt::Display for Difference {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {:+.1} ({:+.1} to {:+.1})", self.figure, self.value, self.low, self.high)
    }
}

/// Compares two systems' scores of the same takes. One take alone gives no interval, and so no result.
pub fn compare(new: &[TakeScore], old: &[TakeScore]) -> Vec<Difference> {
    assert_eq!(new.len(), old.len(), "both systems must play the same takes");
    if new.len() < 2 {
        return Vec::new();
    }
    let both = |takes: &[usize]| [new, old].map(|system| rates(takes.iter().map(|&take| &system[take])));
    let (mut random, all) = (fastrand::Rng::with_seed(0), Vec::from_iter(0..new.len()));
    let draws =
        Vec::from_iter((0..DRAWS).map(|_| both(&Vec::from_iter(all.iter().map(|_| random.usize(..new.len()))))));
    let difference = |figure: &'static str| {
        let gap = |[new, old]: &[crate::Figures; 2]| Some(new.get(figure)? - old.get(figure)?);
        let bound = |percent| percentile(draws.iter().filter_map(gap).collect(), percent);
        Some(Difference { figure, value: gap(&both(&all))?, low: bound(2.5)?, high: bound(97.5)? })
    };
    FIGURES.into_iter().filter_map(difference).collect()
}

/// A line that states a suite's differences, or nothing if it has none.
pub fn line(suite: &str, new: &[TakeScore], old: &[TakeScore]) -> String {
    let differences = Vec::from_iter(compare(new, old).iter().map(Difference::to_string));
    if differences.is_empty() { String::new() } else { format!("{suite:21}{}\n", differences.join(", ")) }
}

#[test]
fn a_small_gain_on_every_take_is_sure_and_a_greater_one_on_a_single_take_is_not() {
    let take = |on_time: usize| TakeScore { played: 100, sent: 100, on_time, found: Vec::new(), errors: Vec::new() };
    let old = [20, 90, 45, 70, 30, 60];
    let f1 = |gains: [usize; 6]| {
        compare(&Vec::from_iter(old.iter().zip(gains).map(|(old, gain)| take(old + gain))), &old.map(take))[0]
    };
    let (even, lucky) = (f1([1, 2, 1, 2, 1, 2]), f1([30, 0, 0, 0, 0, 0]));
    assert!((even.value - 1.5).abs() < 1e-9 && even.low >= 1.0 && even.high <= 2.0, "{even}");
    assert!((lucky.value - 5.0).abs() < 1e-9 && lucky.low == 0.0 && lucky.high >= 10.0, "{lucky}");
}
