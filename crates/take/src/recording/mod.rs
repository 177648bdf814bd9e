//! An audio file as the program and the app hear it: on the channel that has the playing, and at a usable level.

mod recognition;
mod source;
mod survey;

pub use source::Listener;

use crate::articulation::Articulator;
use crate::{Findings, Search, Take, Tracker, echo::has_echo};
use anyhow::Result;
use pluckwire_core::recognition::{Class, Resampled};
use pluckwire_core::{Decibels, Engine, InputChannel, Instrument, Settings, Strings, Timing};
use pluckwire_files::audio::Input;
use recognition::Recognition;
use source::Source;
use survey::Survey;

/// A recording that peaks under [`QUIET`] is raised to [`USUAL_PEAK`], because the networks miss notes at such levels.
const QUIET: Decibels = Decibels(-20.0);
const USUAL_PEAK: Decibels = Decibels(-3.0);
/// An A4 within this many semitones of 440 Hz tracks as well without being set, and the wheel then keeps the true pitch.
const NEAR_ENOUGH: f32 = 0.15;
/// A channel has only a click or noise if it has less than this share of the [`music`] of the best.
const LEAST_MUSIC: f64 = 0.3;

pub struct Recording {
    source: Source,
    survey: Survey,
    settings: Settings,
    /// The one or two channels that the engine is given, and the factor by which they are raised.
    channels: Vec<usize>,
    gain: f32,
    search: Search,
    findings: Findings,
}

/// How much music a take has: the sum, over its keys, of each one's longest note. A click repeats one or two short ones.
fn music(take: &Take) -> f64 {
    let mut longest = [0.0_f64; 128];
    take.notes
        .iter()
        .for_each(|it| longest[usize::from(it.key)] = longest[usize::from(it.key)].max(it.length().min(1.0)));
    longest.iter().sum()
}

impl Recording {
    /// Reads a file, to find how it is best heard under some settings. That stops with the error that `goes_on` gives.
    pub fn open(input: impl Into<Input>, settings: Settings, goes_on: &dyn Fn() -> Result<()>) -> Result<Self> {
        let start = |rate: u32| match Engine::SAMPLE_RATES.contains(&(rate as f32)) {
            true => Ok(Survey::new(rate)),
            false => Err(pluckwire_core::Error::SampleRate(rate as f32).into()),
        };
        let (source, survey) =
            Source::open(input.into(), start, |survey, sound| goes_on().map(|()| survey.hear(sound)))?;
        let (channels, search, findings) = Default::default();
        let mut recording = Self { source, survey, settings, channels, gain: 1.0, search, findings };
        let channels = match settings.input_channel {
            InputChannel::Auto => recording.channels_with_playing(goes_on)?,
            _ => Vec::from_iter(0..recording.survey.by_power().len().min(2)),
        };
        recording.listen_to(channels);
        Ok(recording)
    }

    /// Finds what a search asks for. In live timing the notes must be the plugin's, so only their frets are found.
    pub fn search(&mut self, search: Search, goes_on: &dyn Fn() -> Result<()>) -> Result<()> {
        let own = self.settings;
        if own.timing == Timing::Live {
            self.search = Search { strings: search.strings && !own.has_channel_per_string(), ..search };
            return Ok(());
        }
        let mut recognition = Recognition::new(self.rate(), &own);
        let read = self.read(&mut |sound, _| if recognition.hear(sound) { goes_on() } else { Err(Enough.into()) });
        read.or_else(|error| error.downcast::<Enough>().map(drop))?;
        let Some(class) = recognition.class() else { return Ok(()) };
        let mut instrument = class.instrument();
        if instrument.is_plucked() && own.strings != Strings::Auto {
            instrument = if own.fretboard().is_bass() { Instrument::Bass } else { Instrument::Guitar };
        }
        let a4 = recognition.a4().filter(|_| search.a4 && !matches!(class, Class::Noise | Class::Speech));
        let instrument = Some(instrument).filter(|_| search.instrument);
        self.settings.instrument = instrument.unwrap_or(own.instrument);
        self.settings.tuning =
            a4.filter(|it| (it.pitch() - own.tuning.pitch()).0.abs() > NEAR_ENOUGH).unwrap_or(own.tuning);
        // A band's lowest notes are its bass's, and say nothing of the guitar's tuning.
        let search = Search { strings: search.strings && !matches!(class, Class::Band | Class::Noise), ..search };
        (self.search, self.findings) = (search, Findings { class: Some(class), instrument, a4, ..Findings::default() });
        Ok(())
    }

    /// Of channels that differ, each is tracked, and those that have only a click or noise are passed over. Of the rest
    /// the engine gets the two strongest, and follows the louder.
    fn channels_with_playing(&mut self, goes_on: &dyn Fn() -> Result<()>) -> Result<Vec<usize>> {
        let mut channels = self.survey.by_power();
        let mut distinct = Vec::<usize>::new();
        for &channel in channels.iter().filter(|&&channel| self.survey.peak(channel) > 0.0) {
            distinct.extend(distinct.iter().all(|&other| !self.survey.are_alike(channel, other)).then_some(channel));
        }
        if distinct.len() > 1 {
            let mut amounts = Vec::new();
            for &channel in &distinct {
                self.listen_to(vec![channel]);
                amounts.push(music(&self.track(Tracker::USUAL_BLOCK, &mut |_, _| goes_on())?));
            }
            let least = LEAST_MUSIC * amounts.iter().copied().fold(0.0, f64::max);
            channels = distinct.into_iter().zip(amounts).filter(|it| it.1 >= least).map(|it| it.0).collect();
        }
        channels.truncate(2);
        channels.sort_unstable();
        Ok(channels)
    }

    fn listen_to(&mut self, channels: Vec<usize>) {
        self.channels = channels;
        // Live timing shows what the plugin would do, and a gain or a gate that was set refers to the file's own level.
        let (own, usual, peak) = (&self.settings, Settings::default(), Decibels::from_amplitude(self.heard_peak()));
        let may_raise = own.timing == Timing::Aligned && (own.input_gain, own.gate) == (usual.input_gain, usual.gate);
        let is_quiet = peak < QUIET && self.heard().any(|channel| self.survey.moves(channel));
        self.gain = if may_raise && is_quiet { (USUAL_PEAK - peak).amplitude() } else { 1.0 };
    }

    /// The channels that the engine does not ignore.
    fn heard(&self) -> impl Iterator<Item = usize> {
        let heard = match (self.settings.input_channel, &self.channels[..]) {
            (InputChannel::Left, [left, _]) => std::slice::from_ref(left),
            (InputChannel::Right, [_, right]) => std::slice::from_ref(right),
            (_, all) => all,
        };
        heard.iter().copied()
    }

    fn heard_peak(&self) -> f32 {
        self.heard().map(|channel| self.survey.peak(channel)).fold(0.0, f32::max)
    }

    /// What has been found before any note is tracked.
    pub fn findings(&self) -> Findings {
        self.findings
    }

    /// Samples a second.
    pub fn rate(&self) -> u32 {
        self.source.rate
    }

    pub fn seconds(&self) -> f64 {
        self.source.seconds()
    }

    /// The first thing that was wrong with the file.
    pub fn warning(&self) -> Option<&str> {
        self.source.warning.as_deref()
    }

    /// Gives all of its sound as an engine should get it, in one channel or two.
    pub fn read(&self, hear: Listener) -> Result<()> {
        let mut heard = vec![Vec::new(); self.channels.len()];
        self.source.read(&mut |sound, share| {
            for (heard, &channel) in heard.iter_mut().zip(&self.channels) {
                heard.clear();
                heard.extend(sound[channel].iter().map(|sample| self.gain * sample));
            }
            hear(&heard, share)
        })
    }

    /// Finds its notes, in blocks of a size. `hear` is given the sound on the way.
    pub fn track(&self, block: usize, hear: Listener) -> Result<Take> {
        let mut settings = self.settings;
        // Until its tuning is known, a guitar is heard down to an eighth string.
        if self.search.strings && (settings.timing, settings.instrument) == (Timing::Aligned, Instrument::Guitar) {
            settings.strings = Strings::Eight;
        }
        let mut tracker = Tracker::new(self.rate(), settings, block)?;
        self.read(&mut |sound, share| {
            tracker.push(sound);
            hear(sound, share)
        })?;
        let mut take = Take { findings: self.findings, ..tracker.finish() };
        take.settings.strings = self.settings.strings;
        take.findings.has_echo = has_echo(&take.notes);
        take.find_tuning(self.search);
        let lowest = *take.settings.compass().start();
        take.notes.retain(|note| note.key >= lowest || settings.strings == self.settings.strings);
        Ok(take)
    }

    /// Goes through the sound again, to hear how a guitar's or a bass's notes were played. Only their frets and a score
    /// depend on that.
    pub fn articulate(&self, take: &mut Take, goes_on: &dyn Fn() -> Result<()>) -> Result<()> {
        if take.is_fretted() {
            let (mut input, mut articulator) =
                (Resampled::new(self.rate() as f32, &self.settings), Articulator::new(take));
            self.read(&mut |sound, _| {
                input.push(&sound[0], sound.get(1).map(Vec::as_slice), |hop| articulator.push(hop));
                goes_on()
            })?;
            articulator.finish();
        }
        Ok(())
    }

    /// The likely cause, if it gave no note.
    pub fn why_no_notes(&self) -> Silence {
        /// A note must start over the gate and stay there for a while, so a sound needs about this much room.
        const ROOM: Decibels = Decibels(12.0);
        let loudest = self.survey.by_power().into_iter().map(|channel| self.survey.peak(channel)).fold(0.0, f32::max);
        let is_faint = |peak: f32| {
            Decibels::from_amplitude(self.gain * peak) + self.settings.input_gain < self.settings.gate + ROOM
        };
        match (is_faint(loudest), is_faint(self.heard_peak())) {
            _ if loudest == 0.0 => Silence::NoSound,
            (true, _) => Silence::TooQuiet(Decibels::from_amplitude(loudest)),
            (false, true) => Silence::OtherSide,
            (false, false) if self.findings.class == Some(Class::Noise) => Silence::Noise,
            (false, false) => Silence::NoNotes,
        }
    }
}

/// Stops a reading that has heard all that it needs.
#[derive(Debug)]
struct Enough;

impl std::fmt::Display for Enough {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("enough has been read")
    }
}

impl std::error::Error for Enough {}

/// Why a recording may have given no note.
pub enum Silence {
    /// All of its samples are zero.
    NoSound,
    /// It is hiss, hum or handling.
    Noise,
    /// It peaks at only this level.
    TooQuiet(Decibels),
    /// Its sound is on a channel that was not chosen.
    OtherSide,
    /// Nothing in it sounds like the instrument.
    NoNotes,
}
