//! How loud each note of a scene is, as its velocity should say.

use crate::scenes::{Played, Scene};
use pluckwire_core::internals::{FRAME, FRAME_SAMPLES};
use pluckwire_core::{ANALYSIS_RATE, Decibels};

/// The ear judges an attack by about its first 80 ms.
const FRAMES: usize = 20;

/// A note's share of the RMS that follows its attack. The sound is measured whole, after the room and the amplifier,
/// and the notes' own envelopes only divide it. `None` if it is unsure, or cut off by the scene's edge.
pub fn of(played: &Played, scene: &Scene) -> Option<Decibels> {
    let onset = Some(played.note.onset).filter(|&onset| onset >= 0.0 && !played.note.optional)?;
    let sound = scene.audio.get((onset * ANALYSIS_RATE) as usize..)?.get(..FRAMES * FRAME_SAMPLES)?;
    let energy = |other: &Played| -> f32 {
        let times = (0..FRAMES).map(|frame| onset + frame as f32 * FRAME.0);
        let ages = times.filter(|time| (other.note.onset..other.note.offset).contains(time));
        ages.filter_map(|time| other.envelope.get(((time - other.note.onset) / FRAME.0) as usize)).map(|x| x * x).sum()
    };
    let share = energy(played) / scene.notes.iter().filter(|it| !it.note.optional).map(energy).sum::<f32>();
    let square = sound.iter().map(|x| x * x).sum::<f32>() / sound.len() as f32;
    (share > 0.0).then(|| Decibels::from_amplitude((share * square).sqrt()))
}

#[test]
fn notes_share_the_sound_by_their_envelopes() {
    let note = |(onset, level): (f32, f32)| Played {
        note: crate::corpus::ScoreNote { onset, offset: onset + 0.5, ..Default::default() },
        envelope: vec![level; 125],
        is_exact: true,
    };
    let mut scene =
        Scene { notes: [(1.0, 3.0), (2.0, 1.0), (2.0, 3.0), (-0.1, 1.0)].map(note).into(), ..Scene::silent() };
    scene.audio.fill(0.1);
    let levels = Vec::from_iter(scene.notes.iter().map(|it| of(it, &scene).map(|it| (10.0 * it.0).round() / 10.0)));
    assert_eq!(levels, [Some(-20.0), Some(-30.0), Some(-20.5), None]);
}
