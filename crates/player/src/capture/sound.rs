//! The last ten minutes of the input, at the analysis rate and in 16 bits.

use super::MEMORY;
use super::ring::Ring;
use pluckwire_core::ANALYSIS_RATE;
use std::ops::Range;

/// The samples of one record, which also has the time of the block that completed them.
pub const HOP: usize = 32;
/// The sound has a gap if a record comes this many seconds later than those before it lead one to expect.
const GAP: f64 = 0.01;

pub const WORDS: usize = 1 + HOP / 4;

pub struct SoundRing(pub(super) Ring<WORDS>);

impl Default for SoundRing {
    fn default() -> Self {
        Self(Ring::new((MEMORY * f64::from(ANALYSIS_RATE)) as usize / HOP + 1))
    }
}

impl SoundRing {
    /// Takes samples that begin at about a time.
    pub fn push(&self, time: f64, hop: &[f32; HOP]) {
        let mut record = [time.to_bits(); WORDS];
        for (word, four) in record[1..].iter_mut().zip(hop.as_chunks::<4>().0) {
            *word =
                four.iter().rev().fold(0, |word, it| word << 16 | u64::from(((32_767.0 * it) as i16).cast_unsigned()));
        }
        self.0.push(record);
    }

    /// The sound of some times. It is silent where nothing is remembered.
    pub fn copy(&self, times: Range<f64>) -> Vec<i16> {
        let index = |time: f64| ((time - times.start) * f64::from(ANALYSIS_RATE)).round() as i64;
        let (mut sound, mut next) = (vec![0; index(times.end).max(0) as usize], i64::MIN / 2);
        for [time, words @ ..] in self.0.copy() {
            let own = index(f64::from_bits(time));
            next = if (own - next).abs() > (GAP * f64::from(ANALYSIS_RATE)) as i64 { own } else { next };
            for sample in words.into_iter().flat_map(|word| [0, 16, 32, 48].map(|shift| (word >> shift) as i16)) {
                usize::try_from(next).ok().and_then(|it| sound.get_mut(it)).into_iter().for_each(|it| *it = sample);
                next += 1;
            }
        }
        sound
    }
}
