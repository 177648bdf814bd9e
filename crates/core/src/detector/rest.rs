//! Spares the detectors a silent input.
//!
//! Once the input has stayed under the gate for a while, its hops are left out, two at a time so that the network's
//! frames stay where they were. The first hop that is louder is heard at once, so no note is later for it.

use crate::dsp::peak;
use crate::time::{HOP, hops};
use crate::units::{Decibels, Seconds};

/// By then every window holds only silence, and the network has settled on it.
const PATIENCE: usize = hops(Seconds(0.5));
/// Silence is this far under the gate, and so still over the noise for which the gate was calibrated.
const MARGIN: Decibels = Decibels(3.0);

pub(crate) enum Step<'a> {
    Hear(&'a [f32; HOP]),
    /// Two hops have been left out.
    Skip,
}

#[derive(Default)]
pub(crate) struct Rest {
    silent_hops: usize,
    /// The first of two hops that may be left out.
    waiting: Option<[f32; HOP]>,
}

impl Rest {
    /// `gate` is the setting, and not what noise has raised it to, so that this depends on the sound alone.
    pub fn push(&mut self, hop: &[f32; HOP], gate: Decibels, mut take: impl FnMut(Step)) {
        let is_silent = Decibels::from_amplitude(peak(hop)) < gate - MARGIN;
        self.silent_hops = if is_silent { self.silent_hops.saturating_add(1) } else { 0 };
        match self.waiting.take() {
            Some(_) if is_silent => take(Step::Skip),
            Some(first) => [&first, hop].into_iter().for_each(|hop| take(Step::Hear(hop))),
            None if self.is_resting() => self.waiting = Some(*hop),
            None => take(Step::Hear(hop)),
        }
    }

    pub fn is_resting(&self) -> bool {
        self.silent_hops > PATIENCE
    }
}
