//! Notices that a host has stopped calling for a while, as some do for their own bypass.

/// Follows the host's count of samples, which runs on whether or not it calls.
#[derive(Default)]
pub struct Clock {
    /// What the count should be at the next block.
    expected: Option<i64>,
    /// The count has been right once, so it is in samples.
    trusted: bool,
}

impl Clock {
    /// Takes the count at the start of a block, and tells whether samples have been skipped.
    pub fn has_skipped(&mut self, count: Option<i64>, samples: usize) -> bool {
        /// Less than this is a dropout, which a note should outlive.
        const PAUSE: i64 = 8192;
        let late = count.zip(self.expected).map(|(count, expected)| count.saturating_sub(expected));
        self.expected = count.map(|count| count.saturating_add(samples as i64));
        self.trusted |= late == Some(0) && samples > 0;
        self.trusted && late.is_some_and(|late| late > PAUSE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn skips(counts: &[i64]) -> Vec<bool> {
        let mut clock = Clock::default();
        counts.iter().map(|&count| clock.has_skipped(Some(count), 100)).collect()
    }

    #[test]
    fn only_a_long_step_forward_of_a_clock_in_samples_is_a_pause() {
        assert_eq!(skips(&[0, 100, 50_000, 50_100]), [false, false, true, false]);
        assert_eq!(skips(&[0, 100, 2000, 0, 0]), [false; 5]);
        assert_eq!(skips(&[0, 2_000_000, 4_000_000]), [false; 3]);
    }
}
