//! Holds the weights to their rate of each kind of fault over a sweep, which `tests/rates.txt` records.
//!
//! A count may never rise. Once it has clearly fallen, the record must follow it down.

use crate::TakeScore;
use std::collections::BTreeMap;
use std::fmt;

const RECORD: &str = include_str!("../../../tests/rates.txt");

/// The notes of some trials, and their faults by kind.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Faults {
    notes: usize,
    counts: BTreeMap<String, usize>,
}

impl Faults {
    /// A take's errors, and as `end` each note that was found but does not end with its label.
    pub fn of(score: &TakeScore) -> Self {
        let mut faults = Self { notes: score.played, ..Self::default() };
        score.errors.iter().for_each(|(kind, _)| faults.add(kind.name(), 1));
        faults.add("end", score.found.len() - score.ending_well());
        faults
    }

    /// With one more fault of a kind that only this sweep knows, unless `is_right`.
    pub fn unless(mut self, is_right: bool, kind: &str) -> Self {
        self.add(kind, usize::from(!is_right));
        self
    }

    pub fn is_empty(&self) -> bool {
        self.counts.is_empty()
    }

    fn add(&mut self, kind: &str, count: usize) {
        if count > 0 {
            *self.counts.entry(kind.into()).or_default() += count;
        }
    }

    fn parse(text: &str) -> Option<Self> {
        let mut counts = text.split(", ").map(|part| part.split_once(' '));
        let mut faults = Self { notes: counts.next()??.0.parse().ok()?, ..Self::default() };
        for part in counts {
            faults.add(part?.1, part?.0.parse().ok()?);
        }
        Some(faults)
    }

    /// Panics unless these are the recorded faults of a sweep, or only a little fewer.
    #[track_caller]
    pub fn check(&self, sweep: &str) {
        let complaints = self.complaints(RECORD, sweep, crate::is_reference_arithmetic());
        println!("{sweep}: {self}");
        assert!(
            complaints.is_empty() || crate::is_survey(),
            "{}. Measured, for tests/rates.txt:\n{sweep}: {self}",
            complaints.join("; ")
        );
    }

    fn complaints(&self, record: &str, sweep: &str, is_exact: bool) -> Vec<String> {
        let recorded = lines(record).find(|line| line.0 == sweep).and_then(|line| Self::parse(line.1));
        let Some(recorded) = recorded.filter(|recorded| recorded.notes == self.notes) else {
            return vec![format!("no sweep {sweep} of {} notes is recorded", self.notes)];
        };
        let complaint = |kind: &String| {
            let [now, most] = [self, &recorded].map(|faults| faults.counts.get(kind).copied().unwrap_or(0));
            let slack = 2 + most / 5;
            if now > most + if is_exact { 0 } else { slack } {
                return Some(format!("{kind} has risen from {most} to {now}"));
            }
            (is_exact && now + slack < most).then(|| format!("{kind} has fallen from {most} to {now}"))
        };
        let gone = recorded.counts.keys().filter(|&kind| !self.counts.contains_key(kind));
        self.counts.keys().chain(gone).filter_map(complaint).collect()
    }
}

fn lines(record: &str) -> impl Iterator<Item = (&str, &str)> {
    record.lines().filter(|line| !line.starts_with('#')).filter_map(|line| line.trim().split_once(": "))
}

impl std::iter::Sum for Faults {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), |mut sum, faults| {
            sum.notes += faults.notes;
            faults.counts.iter().for_each(|(kind, &count)| sum.add(kind, count));
            sum
        })
    }
}

impl fmt::Display for Faults {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} notes", self.notes)?;
        self.counts.iter().try_for_each(|(kind, count)| write!(out, ", {count} {kind}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_is_held_apart_and_a_stale_record_is_a_complaint() {
        let passes = |measured: &str| {
            let faults = Faults::parse(measured).unwrap();
            assert_eq!(faults.to_string(), measured);
            faults.complaints("bends: 90 notes, 10 late, 1 repeat", "bends", true).is_empty()
        };
        assert!(passes("90 notes, 10 late, 1 repeat") && passes("90 notes, 6 late"));
        let wrong = [
            "90 notes, 9 late, 2 repeat",
            "90 notes, 9 late, 1 stray",
            "90 notes, 5 late",
            "90 notes",
            "80 notes, 9 late",
        ];
        assert_eq!(wrong.map(passes), [false; 5]);
    }

    #[test]
    fn every_recorded_sweep_is_run_by_a_test() {
        crate::known_failures::assert_used(lines(RECORD).map(|line| line.0));
    }
}
