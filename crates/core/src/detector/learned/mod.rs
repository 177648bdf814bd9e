//! The `learned` detector: which notes start and stop.
//!
//! Fitting sinusoids finds a pitch, but cannot tell a pluck from a ringing string, a squeak or an overtone. A small
//! causal network can. Every 4 ms the sound passes four stages:
//!
//! 1. **Features**: spectra, periodicity, and the other detectors' fits.
//! 2. The **model** reads those and what is held already, and predicts for each key: start, strike again, go on, move
//!    to the next key, or end. All keys share its weights.
//! 3. The **decoder** acts on each prediction that passes its threshold, which the sensitivity moves. No decision is
//!    final: a string that was missed at its attack is rescued while it rings, and each tone is asked for a while
//!    whether it was really played.
//! 4. **Pitch**: the other detectors' fits give each note its exact pitch.

pub(crate) mod decoder;
pub(crate) mod features;
pub(crate) mod model;
mod pitch;
#[cfg(any(test, feature = "internals"))]
pub(crate) mod reference;

use super::{Method, Tone};
use crate::error::Error;
use crate::settings::instrument::{PROFILES, Thresholds};
use crate::settings::{Detection, Instrument};
use crate::time::HOP;
use alloc::{boxed::Box, sync::Arc, vec::Vec};
use decoder::Decoder;
use features::{Conditioning, Features};
use model::{Network, State};
use pitch::Tuner;

/// Finds notes, chords and duets included, with a small neural network.
pub struct Learned {
    conditioning: Conditioning,
    features: Features,
    /// There is one for each file of weights, or `None` if that cannot be read. An engine refuses to be built then.
    models: Vec<Option<(Arc<Network>, State)>>,
    /// The index in `models` for each row of the table of instruments.
    model_of_row: [usize; PROFILES.len()],
    /// In place of the table's, while training tries others.
    thresholds: Option<Thresholds>,
    decoder: Box<Decoder>,
    tuner: Tuner,
}

fn with_state(network: Arc<Network>) -> (Arc<Network>, State) {
    let state = network.state();
    (network, state)
}

impl Default for Learned {
    fn default() -> Self {
        let (mut files, mut models) = (Vec::<&[u8]>::new(), Vec::new());
        let model_of_row = PROFILES.each_ref().map(|profile| {
            files.iter().position(|&file| core::ptr::eq(file, profile.weights)).unwrap_or_else(|| {
                files.push(profile.weights);
                models.push(Network::shared(profile.weights).map(with_state));
                models.len() - 1
            })
        });
        let (conditioning, features) = (Instrument::default().into(), Features::default());
        Self {
            conditioning,
            features,
            models,
            model_of_row,
            thresholds: None,
            decoder: Box::default(),
            tuner: Tuner::new(),
        }
    }
}

impl Learned {
    /// Fails if an instrument's weights could not be read, since it would never give a note.
    pub(crate) fn check_weights(&self) -> Result<(), Error> {
        let unread = PROFILES.iter().zip(self.model_of_row).find(|(_, model)| self.models[*model].is_none());
        unread.map_or(Ok(()), |(profile, _)| Err(Error::Weights(profile.name)))
    }

    /// Lets two silent hops pass.
    pub(super) fn skip(&mut self) {
        self.features.skip();
    }

    #[cfg(feature = "internals")]
    pub(crate) fn swap_network(&mut self, instrument: Instrument, network: Network, thresholds: Thresholds) {
        self.thresholds = Some(thresholds);
        self.models[self.model_of_row[instrument.row()]] = Some(with_state(network.into()));
    }
}

impl Method for Learned {
    fn hear(&mut self, hop: &[f32; HOP], detection: &Detection) -> &[Tone] {
        let &Detection { instrument, voices, sensitivity, is_revocable, .. } = detection;
        self.conditioning.update(instrument, voices > 1, self.features.contour());
        self.tuner.push(hop, instrument);
        let Some((network, state)) = &mut self.models[self.model_of_row[instrument.row()]] else { return &[] };
        let Some(frame) = self.features.push(hop, self.conditioning) else {
            network.finish(state);
            return self.tuner.between_frames(self.conditioning);
        };
        let outputs = network.step(state, frame, &self.decoder.feedback(frame));
        let thresholds = self.thresholds.unwrap_or(instrument.profile().thresholds_at(sensitivity, is_revocable));
        self.decoder.update(outputs, frame, thresholds, detection.compass.clone());
        self.tuner.tune(self.decoder.held().iter().map(|held| held.tone), frame)
    }

    fn forget(&mut self) {
        self.conditioning.is_high = false;
        self.features.reset();
        self.models.iter_mut().flatten().for_each(|(_, state)| state.reset());
        self.decoder.reset();
        self.tuner.reset();
    }
}

#[test]
fn weights_that_cannot_be_read_are_an_error_that_names_their_instrument() {
    for (row, profile) in PROFILES.iter().enumerate().take(3) {
        let mut learned = Learned::default();
        assert_eq!(learned.check_weights(), Ok(()));
        learned.models[learned.model_of_row[row]] = None;
        assert_eq!(learned.check_weights(), Err(Error::Weights(profile.name)));
    }
}
