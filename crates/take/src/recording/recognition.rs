//! Names the sound of a recording, and finds its A4, before any note is tracked.

use pluckwire_core::recognition::{Class, Classifier, Listener, Logits, Statistics};
use pluckwire_core::{Hz, Settings};

/// The sound is classified this many frames at a time, which is about six seconds.
const WINDOW: f32 = 190.0;
/// It has been heard enough after so many windows.
const WINDOWS: usize = 20;
/// Another instrument must have this share of the votes to displace the guitar, which most users play. A sound needs this
/// share to be called unreliable.
const OTHER_INSTRUMENT: f32 = 0.6;
const UNRELIABLE: f32 = 0.6;
/// A bass needs more, because low riffs on a guitar are much like it.
const BASS: f32 = 0.72;
/// The guitar starts with the votes of this many frames, so that a note or two do not displace it.
const HEAD_START: f32 = 15.0;

pub struct Recognition {
    listener: Listener,
    windows: Vec<Statistics>,
}

impl Recognition {
    pub fn new(rate: u32, settings: &Settings) -> Self {
        Self { listener: Listener::new(rate as f32, settings), windows: Vec::new() }
    }

    /// Takes more samples of one channel or two, and gives whether it wants more.
    pub fn hear(&mut self, sound: &[Vec<f32>]) -> bool {
        self.listener.push(&sound[0], sound.get(1).map(Vec::as_slice), |analyser| {
            if analyser.statistics.frames >= WINDOW && self.windows.len() < WINDOWS {
                self.windows.push(std::mem::take(&mut analyser.statistics));
            }
        });
        self.windows.len() < WINDOWS
    }

    /// Each class's share of the votes. A window's vote grows with its level, so that the playing outvotes the pauses.
    fn votes(&self) -> Option<Logits> {
        let windows = || self.windows.iter().chain([&self.listener.analyser.statistics]).filter(|it| it.weight > 0.0);
        let level = |window: &Statistics| window.weight / window.frames;
        let (loudest, mut votes) = (windows().map(level).reduce(f32::max)?, Logits::default());
        for window in windows() {
            let weight = window.frames * (level(window) / loudest).powi(2);
            votes.iter_mut().zip(Classifier::BUILT_IN.chances(window)).for_each(|(vote, it)| *vote += weight * it);
        }
        votes[Class::Guitar as usize] += HEAD_START;
        Some(votes.map(|vote| vote / votes.iter().sum::<f32>()))
    }

    /// What the sound is most like, unless it is silence.
    pub fn class(&self) -> Option<Class> {
        let votes = self.votes()?;
        let share = |is_own: &dyn Fn(Class) -> bool| {
            Class::ALL.into_iter().zip(votes).filter(|it| is_own(it.0)).map(|it| it.1).sum::<f32>()
        };
        let best = |classes: &[Class]| {
            classes.iter().copied().max_by(|&a, &b| votes[a as usize].total_cmp(&votes[b as usize]))
        };
        // A voice and a wind are near enough to stand together against the guitar.
        let class = match () {
            _ if share(&|it| !it.instrument().is_plucked()) > OTHER_INSTRUMENT => {
                best(&[Class::Voice, Class::Wind, Class::Speech])?
            }
            _ if votes[Class::Bass as usize] > BASS => Class::Bass,
            _ if share(&|it| !it.is_clean()) > UNRELIABLE => {
                best(&[Class::Band, Class::Drowned, Class::Speech, Class::Noise])?
            }
            _ => Class::Guitar,
        };
        Some(class)
    }

    /// The frequency of A4, if the sound's steady partials agree on one.
    pub fn a4(&self) -> Option<Hz> {
        self.listener.analyser.offsets.cents().map(|cents| Hz(440.0 * (cents / 1200.0).exp2()))
    }
}
