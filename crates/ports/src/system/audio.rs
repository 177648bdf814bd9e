//! An input and an output that run together. Without an input a timer keeps the time, so that recordings still play.

use super::devices::Direction;
use super::line::{Alarm, Line, are_inputs_silenced};
use crate::USUAL_BUFFER;
use crate::bus::Bus;
use crate::callback::{Callback, PIECE};
use crate::route::{NONE, Part, Problem, Route, Summary};
use crate::stream::{Health, Stream};
use anyhow::Result;
use rtrb::{Producer, RingBuffer};
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

const USUAL_RATE: u32 = 48_000;
/// The most samples that can wait between the input's thread and the output's.
const WAITING_SOUND: usize = 1 << 15;

pub struct Audio {
    pub stream: Stream,
    pub summary: Summary,
    /// What it was opened for, and the devices that it has had to go without.
    route: Route,
    missing: Vec<Part>,
    _devices: Vec<cpal::Stream>,
}

fn find(route: &Route, part: Part, problems: &mut Vec<Problem>) -> Option<Line> {
    let (direction, name) =
        if part == Part::Input { (Direction::Input, &route.input) } else { (Direction::Output, &route.output) };
    let channels = route.channel.filter(|_| part == Part::Input).map_or(1, |channel| channel.saturating_add(1));
    let line = || Line::find(direction, name.as_deref(), channels, route.buffer.unwrap_or(USUAL_BUFFER));
    (name.as_deref() != Some(NONE)).then(|| part.attempt(line(), problems))?
}

fn audio_of(route: &Route) -> Route {
    Route { midi_out: None, midi_in: None, ..route.clone() }
}

impl Audio {
    /// Opens as much of a route as it can.
    pub fn open(route: &Route, bus: &Arc<Bus>, problems: &mut Vec<Problem>) -> Result<Self> {
        let (stream, earlier) = (Stream::default(), problems.len());
        let [input, output] = [Part::Input, Part::Output].map(|part| find(route, part, problems));
        let (alarm, (sound, speaker)) = (Alarm(bus.clone(), stream.health.clone()), RingBuffer::new(WAITING_SOUND));
        let output =
            output.and_then(|line| Some((Part::Output.attempt(line.speak(speaker, alarm.clone()), problems)?, line)));
        let sound_rate = output.as_ref().map(|(_, line)| line.format.sample_rate());
        let rate = input.as_ref().map(|line| line.format.sample_rate()).or(sound_rate).unwrap_or(USUAL_RATE);
        let callback = || Callback::new(rate, sound_rate.unwrap_or(rate), bus, &stream.health);

        let mut sound = Some(sound);
        let input = input.and_then(|line| {
            let sound = sound.take()?;
            let listening = callback().and_then(|callback| line.listen(route.channel, callback, sound, alarm));
            Some((Part::Input.attempt(listening, problems)?, line))
        });
        if input.is_none() {
            keep_time(rate, callback()?, sound, stream.health.clone())?;
        }

        let [heard, played] = [&input, &output].map(|side| side.as_ref().map(|(_, line)| line));
        let summary = Summary {
            input: heard.map(|line| line.name.clone()),
            channels: heard.map_or(0, |line| line.most_channels),
            output: played.map(|line| line.name.clone()),
            rate,
            buffer: heard.map_or(PIECE as u32, |line| line.buffer),
            output_delay: played.map_or(0.0, |line| f64::from(line.buffer) / f64::from(line.format.sample_rate())),
            is_buffer_fixed: heard.is_some_and(Line::is_buffer_fixed),
            ..Summary::default()
        };
        let missing = problems[earlier..].iter().map(|problem| problem.part).collect();
        let _devices = [input, output].into_iter().flatten().map(|(device, _)| device).collect();
        Ok(Self { stream, summary, route: audio_of(route), missing, _devices })
    }

    /// Whether it should be opened anew: for another route, for a device that is back, or because the user has answered
    /// the system's question about the microphone with no. Tells which devices are still gone.
    pub fn is_outdated(&self, route: &Route, problems: &mut Vec<Problem>) -> bool {
        let is_back =
            |&part: &Part| find(route, part, problems).and_then(|line| part.attempt(line.probe(), problems)).is_some();
        let is_silenced = self.summary.input.is_some() && are_inputs_silenced();
        self.route != audio_of(route) || is_silenced || self.missing.iter().any(is_back)
    }
}

/// Feeds the callback silence at the pace of a device, until it is abandoned.
fn keep_time(rate: u32, mut callback: Callback, mut sound: Option<Producer<f32>>, health: Arc<Health>) -> Result<()> {
    /// After a longer pause, such as the machine's sleep, it does not try to catch up.
    const LONGEST_LAG: Duration = Duration::from_millis(250);
    let run = move || {
        let mut due = Instant::now();
        while !health.is_abandoned.load(SeqCst) {
            callback.process(
                &[0.0; PIECE],
                None,
                |_, _| {},
                |sample| sound.iter_mut().for_each(|it| _ = it.push(sample)),
            );
            due = if due.elapsed() > LONGEST_LAG {
                Instant::now()
            } else {
                due + PIECE as u32 * Duration::from_secs(1) / rate
            };
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
        }
    };
    std::thread::Builder::new().name("timer".into()).spawn(run)?;
    Ok(())
}
