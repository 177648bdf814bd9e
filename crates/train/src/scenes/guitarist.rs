//! Plays notes on a sampled instrument, with one player's habits and faults.

use super::frets::{self, Run};
use super::player::{add, damp, fade_in, noise, played, samples};
use super::resample::resample;
use super::{Played, effects, strings::ring};
use crate::corpus::{Family, Instrument, Kind, Sample, ScoreNote};
use pluckwire_core::internals::{Biquad, FRAME_SAMPLES, peak};
use pluckwire_core::{ANALYSIS_RATE, Decibels, Semitones};
use pluckwire_scoring::Random;

/// One scene's player. A habit is the chance that a note shows it, and is never shown if it is below zero.
pub struct Guitarist<'a> {
    instrument: &'a Instrument,
    /// Releases and finger noises, to scatter among the notes.
    noises: &'a [&'a Sample],
    /// The scatter of the notes' levels, in dB.
    dynamics: f32,
    /// The time constant of a muted string, in seconds.
    damping: f32,
    /// How many semitones a sample may be from its note.
    reach: f32,
    /// The body's resonances, which each stroke sets off at about `thump`.
    body: Option<[f32; 3]>,
    thump: f32,
    noisy: f32,
    staccato: f32,
    hard: f32,
    rough: f32,
    revoiced: f32,
    harmonics: f32,
    swells: f32,
    slaps: f32,
    /// That another string rings on in sympathy once the note is damped.
    sympathy: f32,
    /// That the hand drags a stroke's strings over a few frets as it leaves them, which is no note.
    drags: f32,
    /// The semitones between the two strings of each course, on a twelve-string or a mandolin.
    course: Option<f32>,
}

/// One pluck's sound.
struct Pluck {
    sound: Vec<f32>,
    /// The index of the attack.
    lead: usize,
    /// The seconds after the attack at which the string is stopped, and at which it has died if that is sooner.
    stop: f32,
    end: f32,
}

impl<'a> Guitarist<'a> {
    pub fn new(instrument: &'a Instrument, noises: &'a [&'a Sample], random: &mut Random) -> Self {
        let body = [random.between(85.0, 125.0), random.between(170.0, 250.0), random.between(300.0, 500.0)];
        Self {
            instrument,
            noises,
            dynamics: random.between(1.0, 5.0),
            damping: random.scaled(0.003, 0.03),
            reach: *random.pick(&[2.5, 2.5, 2.5, 8.0]),
            body: random.chance(0.4).then_some(body),
            thump: random.scaled(0.04, 0.6),
            noisy: random.between(-0.3, 0.6),
            staccato: random.between(-0.3, 0.6),
            hard: random.between(-0.3, 0.7),
            rough: random.between(-0.3, 0.8),
            revoiced: random.between(-0.6, 1.4),
            harmonics: random.between(-3.0, 0.6),
            swells: if random.chance(0.03) { 0.7 } else { 0.0 },
            slaps: if instrument.family == Family::Bass {
                random.between(-2.0, 1.2)
            } else {
                random.between(-4.0, 0.5)
            },
            sympathy: random.between(-1.2, 0.8),
            drags: random.between(-0.7, 0.7),
            course: random.chance(0.05).then(|| random.scaled(0.02, 0.12)),
        }
    }

    /// Plays `notes`, which are in order, into `mix`.
    pub fn play(&self, mix: &mut [f32], notes: Vec<ScoreNote>, random: &mut Random) -> Vec<Played> {
        let (mut loudness, mut drag, mut last_onset, mut all) = (0.0, 0.0, -1.0, Vec::new());
        let runs = Run::join(notes, random);
        let notes: Vec<ScoreNote> = runs.iter().map(Run::whole).collect();
        for (index, (run, note)) in runs.iter().zip(&notes).enumerate() {
            let is_new_stroke = note.onset - std::mem::replace(&mut last_onset, note.onset) > 0.06;
            if is_new_stroke {
                loudness = 0.6 * loudness + self.dynamics * 0.8 * random.normal();
                drag = if random.chance(self.drags) {
                    *random.pick(&[-5.0, -3.0, -2.0, -2.0, 2.0, 3.0, 5.0])
                } else {
                    0.0
                };
            }
            let Some(mut pluck) = self.pluck(run, &notes[index + 1..], drag, random) else { continue };
            let own = note.force + self.dynamics * 0.7 * random.normal() - if note.slurred { 3.0 } else { 0.0 };
            let gain = Decibels(loudness + own).amplitude();
            if let Some(tail) = mix.get_mut(samples(note.onset)..).filter(|_| is_new_stroke && !note.slurred) {
                for hz in self.body.into_iter().flatten() {
                    ring(
                        tail,
                        hz,
                        gain * self.thump * random.between(-1.0, 1.0),
                        0.0,
                        hz * random.scaled(0.1, 0.3),
                        0.0,
                    );
                }
            }
            if !self.noises.is_empty() && random.chance(self.noisy) {
                let time = note.onset + pluck.stop + if random.chance(0.6) { 0.0 } else { random.between(-0.1, 0.3) };
                noise(mix, time, gain * random.scaled(0.015, 0.2), self.noises, random);
            }
            let mut parts: Vec<ScoreNote> = run.notes_until(note.onset + pluck.end).collect();
            let is_alone = is_new_stroke && notes.get(index + 1).is_none_or(|next| next.onset >= note.offset);
            if is_alone && parts.len() == 1 && note.bend.is_empty() && random.chance(self.harmonics) {
                let harmonic = pluck.touch_harmonic(&mut parts[0], random);
                parts.extend(harmonic);
            }
            add(mix, samples(note.onset) as isize - pluck.lead as isize, &pluck.sound, gain);
            let sound = &pluck.sound[pluck.lead..];
            all.extend(parts.iter().map(|part| played(part.clone(), sound, part.onset - note.onset, gain)));
        }
        all
    }

    /// A sample near a note's pitch, of the right kind and long enough if there is one.
    fn choose(&self, note: &ScoreNote, random: &mut Random) -> Option<&'a Sample> {
        let kind = match note.offset - note.onset {
            _ if note.slurred => Kind::Hammer,
            length if length < 0.2 && random.chance(self.staccato) => Kind::Staccato,
            _ => Kind::Sustained,
        };
        let cost = |sample: &'a Sample| {
            let mismatch = match sample.kind {
                other if other == kind => 0.0,
                Kind::Sustained => 5.0,
                _ => return None,
            };
            let lacking = (note.offset - note.onset - sample.audio.len() as f32 / ANALYSIS_RATE).clamp(0.0, 1.0);
            Some((sample, (sample.pitch? - note.pitch).abs() + mismatch + lacking + random.between(0.0, self.reach)))
        };
        self.instrument.samples.iter().filter_map(cost).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(sample, _)| sample)
    }

    /// The hand leaves the note by `drag` semitones, if there is time before the next.
    fn pluck(&self, run: &Run, later: &[ScoreNote], drag: f32, random: &mut Random) -> Option<Pluck> {
        let note = run.whole();
        let (sample, length) = (self.choose(&note, random)?, note.offset - note.onset);
        // A hard pluck stretches the string, a slack one most, and a finger that lets go lets the pitch sag.
        let slack = ((56.0 - note.pitch) / 24.0).clamp(0.25, 1.0);
        let sharp = if random.chance(self.hard) && !note.slurred { slack * random.between(0.1, 0.7) } else { 0.0 };
        let sharp = sharp.min(0.7 - (note.pitch - note.pitch.round()));
        let (settling, sag) =
            (random.scaled(0.05, 0.3), f32::from(random.chance(self.rough)) * random.between(0.0, 1.0));
        let is_left = length > 0.15 && later.iter().all(|next| (next.onset - note.offset).abs() > 0.025);
        let (drag, fret_time) = (if is_left { drag } else { 0.0 }, random.scaled(0.008, 0.025));
        let speed_at = |age: f32| {
            let frets = ((age - length) / fret_time).ceil().clamp(0.0, drag.abs()).copysign(drag);
            let strain = sharp * (-age.max(0.0) / settling).exp() - sag * ((age - length) / 0.03 + 0.5).clamp(0.0, 1.0);
            ((run.pitch_at(age) + strain + frets - sample.pitch.unwrap_or(note.pitch)) / 12.0).exp2()
        };
        let (speed, fastest) = (speed_at(0.0), ((run.highest() - note.pitch) / 12.0).exp2());
        // Without a recorded hammer-on, a slur is a pluck with its attack cut off.
        let skipped = if note.slurred && sample.kind != Kind::Hammer { samples(random.between(0.02, 0.12)) } else { 0 };
        let lead = if skipped > 0 { 0 } else { (sample.attack as f32 / speed) as usize };
        let left = |end: usize| end.saturating_sub(sample.attack + skipped) as f32 / ANALYSIS_RATE / speed / fastest;
        let again = later.iter().find(|next| (next.pitch - note.pitch).abs() < 0.5 && next.onset > note.onset + 0.03);
        let stop = length.min(again.map_or(f32::MAX, |next| next.onset - note.onset));
        let stop = stop.min(left(sample.audio.len()) - 0.06).max(0.02);
        let is_cut_off = later.iter().take(12).any(|next| (next.onset - note.onset - stop).abs() < 0.021);
        let time_constant = self.damping.min(if is_cut_off { 0.008 } else { 1.0 }) * random.scaled(0.6, 1.5);
        let time_constant = if drag != 0.0 && stop == length { random.scaled(0.015, 0.05) } else { time_constant };

        let rings_on = !is_cut_off
            && sag == 0.0
            && drag == 0.0
            && run.changes().count() == 0
            && note.bend.is_empty()
            && random.chance(self.sympathy);
        let mut sound = vec![0.0; lead + samples(stop + if rings_on { 1.5 } else { 8.0 * time_constant })];
        let start = (sample.attack + skipped) as f64 - lead as f64 * f64::from(speed);
        resample(&sample.audio, start, &mut sound, |n| speed_at((n as f32 - lead as f32) / ANALYSIS_RATE));
        fade_in(&mut sound, if skipped > 0 { random.scaled(16.0, 90.0) } else { (lead as f32 / 2.0).min(60.0) });
        if random.chance(self.revoiced) {
            revoice(&mut sound, note.pitch, random);
        }
        self.course.into_iter().for_each(|detuning| double(&mut sound, detuning, random));
        if !note.slurred && random.chance(self.slaps) {
            frets::slap(&mut sound[lead..], random);
        }
        if stop > 0.3 && random.chance(self.swells) {
            fade_in(&mut sound, lead as f32 + random.scaled(0.03, 0.3) * ANALYSIS_RATE);
        }
        if stop > 0.09 && random.chance(self.rough) {
            let before_end = if random.chance(0.8) { 0.04 } else { stop - 0.08 } * random.between(0.0, 1.0);
            frets::touch(&mut sound[lead + samples(stop - before_end)..], random);
        }
        run.changes().filter(|&age| age < stop).for_each(|age| frets::cross(&mut sound[lead + samples(age)..], random));
        let undamped = rings_on.then(|| sound.clone());
        damp(&mut sound, lead + samples(stop), time_constant);
        let dead = peak(&sound) * Sample::DEAD.amplitude();
        let audible =
            sound[lead..].chunks(FRAME_SAMPLES).rposition(|hop| peak(hop) > dead).unwrap_or(0) * FRAME_SAMPLES;
        let end = stop.min(left(sample.end).min(audible as f32 / ANALYSIS_RATE).max(0.05));
        undamped.into_iter().for_each(|other| ring_in_sympathy(&mut sound, other, lead + samples(stop), random));
        Some(Pluck { sound, lead, stop, end })
    }
}

/// Adds a faint copy of a string's sound, which is at least 18 dB under it as it is stopped at an index.
fn ring_in_sympathy(sound: &mut [f32], mut other: Vec<f32>, stop: usize, random: &mut Random) {
    let left = peak(&other[stop..]).max(1e-9);
    let gain = (peak(&other) / left * Decibels(random.between(-44.0, -26.0)).amplitude()).min(0.125);
    fade_in(&mut other, stop as f32);
    damp(&mut other, stop + samples(random.between(0.3, 1.2)), 0.04);
    add(sound, 0, &other, gain);
}

impl Pluck {
    /// Touches the string at its middle, which ends `note`, and gives the octave that rings on.
    fn touch_harmonic(&mut self, note: &mut ScoreNote, random: &mut Random) -> Option<ScoreNote> {
        let age = random.between(0.15, 0.9);
        if age > self.end - 0.3 || note.pitch > 72.0 {
            return None;
        }
        let period = ANALYSIS_RATE / Semitones(note.pitch).hz().0;
        frets::halve(&mut self.sound, self.lead + samples(age), period, random);
        let harmonic =
            ScoreNote { onset: note.onset + age + 0.01, pitch: note.pitch + 12.0, tolerance: 0.015, ..note.clone() };
        note.offset = harmonic.onset;
        Some(harmonic)
    }
}

/// Adds a second string, which is struck a moment later and beats with the first.
fn double(sound: &mut [f32], detuning: f32, random: &mut Random) {
    let (mut second, speed) = (vec![0.0; sound.len()], (detuning * random.between(-1.0, 1.0) / 12.0).exp2());
    resample(sound, 0.0, &mut second, |_| speed);
    add(sound, samples(random.scaled(0.002, 0.012)) as isize, &second, random.between(0.5, 1.0));
}

/// Makes a sample another string's: plucked elsewhere, duller, with a stronger or weaker low partial, or short-lived.
fn revoice(sound: &mut [f32], pitch: f32, random: &mut Random) {
    let (cycles, before) = (Semitones(pitch).hz().0 / ANALYSIS_RATE, peak(sound));
    let (delay, echo) = (((random.between(0.05, 0.35) / cycles) as usize).max(1), random.between(-0.7, 0.7));
    (delay..sound.len()).rev().for_each(|n| sound[n] += echo * sound[n - delay]);
    let (gain, partial) = (Decibels(random.between(-12.0, 9.0)).amplitude(), *random.pick(&[1.0, 1.0, 2.0, 3.0]));
    let shape = [1.0, gain.sqrt() / 1.5, 1.0];
    effects::filter(sound, Biquad::from_analog(shape, (partial * cycles).min(0.4), 1.5 * gain.sqrt()));
    if random.chance(0.3) {
        effects::filter(sound, Biquad::low_pass((cycles * random.scaled(2.0, 12.0)).min(0.4), 0.5));
    }
    if random.chance(0.12) {
        damp(sound, 0, random.scaled(0.08, 1.0));
    }
    let gain = before / peak(sound).max(1e-9);
    sound.iter_mut().for_each(|x| *x *= gain);
}
