//! The score of one take.

use crate::{ErrorKind, Label, Span, pair};

/// A note may be this early or this late, and still be neither extra nor missed.
const EARLIEST: f64 = 0.05;
const LATEST: f64 = 0.15;

#[derive(Clone, Debug)]
pub struct TakeScore {
    /// The number of sure labels.
    pub played: usize,
    /// The number of notes that were sent, less those that only an unsure label explains.
    pub sent: usize,
    /// The number of notes that were right and on time.
    pub on_time: usize,
    /// Each label that was found, on time or late, with its note.
    pub found: Vec<(Span, Span)>,
    /// Each extra note, and each label that was missed or found late.
    pub errors: Vec<(ErrorKind, Span)>,
}

fn without(notes: &[Span], gone: impl Iterator<Item = usize>) -> Vec<Span> {
    let mut kept = Vec::from_iter(notes.iter().copied().map(Some));
    gone.for_each(|index| kept[index] = None);
    kept.into_iter().flatten().collect()
}

impl TakeScore {
    /// A note is on time within `tolerance` of its label's onset.
    pub fn new(labels: &[Label], sent: &[Span], tolerance: f64) -> Self {
        let spans = |is_sure| Vec::from_iter(labels.iter().filter(|it| it.is_sure() == is_sure).map(Label::span));
        let (sure, unsure) = (spans(true), spans(false));
        let wanted = pair(&sure, sent, -EARLIEST..=LATEST);
        let spare = without(sent, wanted.iter().map(|pair| pair.1));
        let unexplained = without(&spare, pair(&unsure, &spare, -EARLIEST..=LATEST).iter().map(|pair| pair.1));
        let counted = Vec::from_iter(wanted.iter().map(|pair| sent[pair.1]).chain(unexplained));

        let on_time = pair(&sure, &counted, -tolerance..=tolerance);
        let found = pair(&sure, &counted, -EARLIEST.max(tolerance)..=LATEST.max(tolerance));
        // The two pairings may differ, so the late notes are as many of the least punctual as the counts differ by.
        let mut by_delay = Vec::from_iter(found.iter().map(|&(label, note)| (sure[label], counted[note])));
        by_delay.sort_by(|a, b| (b.1.onset - b.0.onset).abs().total_cmp(&(a.1.onset - a.0.onset).abs()));
        let late = by_delay.iter().take(found.len() - on_time.len()).map(|&(label, _)| (ErrorKind::Late, label));
        let extra = without(&counted, found.iter().map(|pair| pair.1));
        let missed = without(&sure, found.iter().map(|pair| pair.0));
        let errors = late
            .chain(extra.into_iter().map(|note| (ErrorKind::of_extra(&note, &sure, &missed), note)))
            .chain(missed.iter().map(|&label| (ErrorKind::of_missed(&label, sent), label)))
            .collect();
        Self { played: sure.len(), sent: counted.len(), on_time: on_time.len(), found: by_delay, errors }
    }

    /// The number of found notes that end within 80 ms, or a fifth of their length, of their labels.
    pub fn ending_well(&self) -> usize {
        let ends_well = |(label, note): &&(Span, Span)| {
            (note.offset - label.offset).abs() <= (0.2 * (label.offset - label.onset)).max(0.08)
        };
        self.found.iter().filter(ends_well).count()
    }

    pub fn count(&self, kind: ErrorKind) -> usize {
        self.errors.iter().filter(|error| error.0 == kind).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use ErrorKind::*;

    fn kinds(labels: &[Label], sent: &[(f64, f64, f64)]) -> Vec<ErrorKind> {
        let sent = Vec::from_iter(sent.iter().map(|&(onset, offset, pitch)| Span { onset, offset, pitch }));
        TakeScore::new(labels, &sent, 0.05).errors.into_iter().map(|error| error.0).collect()
    }

    #[test]
    fn an_extra_note_is_named_by_its_interval_from_what_sounds() {
        let label = [Label::certain(1.0, 2.0, 60.2)];
        for interval in -24..=24_i8 {
            let expected = match interval.abs() {
                0 => Repeat,
                1 => Semitone,
                7 | 12 | 19 | 24 => Harmonic,
                _ => Stray,
            };
            let extra = |onset| kinds(&label, &[(1.0, 1.4, 60.0), (onset, 3.0, 60.0 + f64::from(interval))]);
            assert_eq!([extra(1.5), extra(2.5)], [[expected], [Stray]], "{interval}");
        }
    }

    #[test]
    fn a_note_is_on_time_then_late_and_then_both_extra_and_missed() {
        let label = [Label::certain(1.0, 2.0, 60.0)];
        let sent = |delay: f64| kinds(&label, &[(1.0 + delay, 2.0, 60.0)]);
        assert_eq!([-0.049, 0.049, 0.051, 0.149].map(sent), [vec![], vec![], vec![Late], vec![Late]]);
        assert_eq!(sent(0.151), [Overdue, Unheard]);
    }

    #[test]
    fn a_missed_note_is_a_restrike_only_if_its_key_was_held() {
        let labels = [Label::certain(1.0, 2.0, 60.0), Label::certain(2.0, 3.0, 60.0)];
        assert_eq!([2.5, 1.9].map(|end| kinds(&labels, &[(1.0, end, 60.0)])), [[Restrike], [Unheard]]);
    }

    #[test]
    fn an_unsure_label_is_not_asked_for_excuses_one_note_and_takes_none_from_a_sure_one() {
        let label = |onset, confidence| Label { confidence: Some(confidence), ..Label::certain(onset, 2.0, 60.0) };
        let (unsure, note) = (label(1.0, 0.34), (1.0, 1.05, 60.0));
        assert_eq!([kinds(&[unsure], &[]), kinds(&[unsure], &[note])], [[], []]);
        assert_eq!(kinds(&[unsure], &[note, (1.05, 2.0, 60.0)]), [Stray]);
        assert_eq!(kinds(&[label(1.0, 0.35)], &[]), [Unheard]);
        assert_eq!(kinds(&[unsure, label(0.96, 0.9)], &[note]), []);
    }
}
