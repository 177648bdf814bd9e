//! Varies a tune. The books have mostly quick dances, so songs, waltzes and triplets are made from those.

use pluckwire_scoring::Random;
use pluckwire_scoring::rhythm::{Piece, Tune, Written, accompany};

pub fn of(tune: &Tune, random: &mut Random) -> Piece {
    let mut piece = tune.piece.clone();
    change_metre(&mut piece, random);
    if random.chance(0.45) {
        simplify(&mut piece, random);
    }
    if random.chance(0.4) {
        end_phrases(&mut piece, random);
    }
    if !piece.is_compound && random.chance(0.08) {
        add_triplets(&mut piece, random);
    }
    excerpt(&mut piece, random);
    let shift = random.whole(-14, 2) as i8;
    piece.notes.iter_mut().for_each(|note| note.key = note.key.saturating_add_signed(shift));
    if random.chance(if piece.is_compound && piece.beats == 4 { 0.9 } else { 0.3 }) {
        accompany(&mut piece, (7 * i32::from(tune.sharps) + i32::from(shift)).rem_euclid(12) as u8, random);
    }
    piece
}

/// Moves each place, drops the notes that get none, and holds each note until the next if it was held so before.
fn rewrite(piece: &mut Piece, mut place: impl FnMut(f64) -> Option<f64>) {
    let (mut notes, mut was_held) = (Vec::<Written>::new(), false);
    for (index, old) in piece.notes.iter().enumerate() {
        if let Some(place) = place(old.place).filter(|&it| notes.last().is_none_or(|last| it > last.place)) {
            notes.last_mut().into_iter().filter(|_| was_held).for_each(|last| last.length = place - last.place);
            notes.push(Written { place, ..*old });
        }
        was_held = piece.notes.get(index + 1).is_some_and(|next| next.place < old.place + old.length + 0.01);
    }
    piece.notes = notes;
}

fn change_metre(piece: &mut Piece, random: &mut Random) {
    // The first full bar of a phrase stays a bar line when bars are joined in pairs.
    let (bar, draw) = (piece.bar(), random.between(0.0, 1.0));
    let has_pickup = piece.notes.first().is_some_and(|first| first.place > 0.01);
    let paired = |place: f64| Some(place + if has_pickup { bar } else { 0.0 });
    match (piece.beats, piece.is_compound) {
        (2, false) if piece.step(0.6) < 0.3 && draw < 0.55 || draw < 0.15 => {
            piece.beats = 4;
            rewrite(piece, |place| Some(2.0 * place));
        }
        (2, false) if draw < 0.3 => {
            piece.beats = 4;
            rewrite(piece, paired);
        }
        (2, true) if draw < 0.25 => {
            (piece.beats, piece.is_compound) = (3, false);
            rewrite(piece, |place| Some(2.0 * place));
        }
        (2, true) if draw < 0.33 => {
            piece.beats = 4;
            rewrite(piece, paired);
        }
        (4, false) if draw < 0.25 => {
            // One beat of each bar is left out.
            let lost = f64::from(*random.pick(&[1, 1, 3]));
            piece.beats = 3;
            rewrite(piece, |place| {
                let (line, part) = (3.0 * (place / 4.0).floor(), place % 4.0);
                (part.floor() != lost).then_some(line + part - f64::from(part > lost))
            });
        }
        _ => {}
    }
}

/// Keeps the notes of a few rhythms that recur, so that the values get longer.
fn simplify(piece: &mut Piece, random: &mut Random) {
    let (bar, beat, busy) = (piece.bar(), piece.beat(), f64::from(random.between(0.05, 0.6)));
    // Songs often put their quick notes first in the bar, and dances seldom do.
    let lilt = if random.chance(0.3) { 0.6 } else { 0.0 };
    let mut rhythm = || {
        let mut kept = vec![0.0];
        for eighth in 1..(2.0 * bar) as u8 {
            let place = 0.5 * f64::from(eighth);
            let is_struck = |place: f64| kept.contains(&place);
            let chance = match (place % beat == 0.0, piece.is_compound) {
                (true, false) if place == 1.0 => 0.55 + 0.4 * busy,
                (true, _) => 0.9,
                (false, true) if (place + 0.5) % beat == 0.0 => 0.7 + 0.3 * busy,
                // A beat that is not struck is mostly the dot of a dotted note.
                (false, false) if !is_struck(place - 0.5) => 0.55,
                (false, false) if place + 0.5 == bar => busy + 0.1,
                (false, false) if place == 0.5 => busy + lilt,
                (false, _) => busy,
            };
            kept.extend(random.chance(chance as f32).then_some(place));
        }
        kept
    };
    let rhythms = [rhythm(), rhythm(), rhythm(), rhythm()];
    let order = random.pick(&[[0, 0, 0, 1], [0, 1, 0, 1], [0, 1, 0, 2], [0, 1, 2, 3], [0, 0, 1, 2]]);
    rewrite(piece, |place| rhythms[order[(place / bar) as usize % 4]].contains(&(place % bar)).then_some(place));
    if !piece.is_compound && random.chance(0.3) {
        // The eighth notes of one beat of the bar are dotted.
        let dotted = 0.5 + f64::from(*random.pick(&[0, piece.beats - 1, piece.beats - 1, 1]));
        rewrite(piece, |place| Some(place + if place % bar == dotted { 0.25 } else { 0.0 }));
    }
}

/// Ends each phrase on a long note, and repeats some pitches, as a song does for its words.
fn end_phrases(piece: &mut Piece, random: &mut Random) {
    let (bar, beat, Some(first)) = (piece.bar(), piece.beat(), piece.notes.first().map(|note| note.place)) else {
        return;
    };
    let (start, phrase) =
        ((first / bar).ceil() * bar, bar * if piece.beats == 4 && random.chance(0.6) { 2.0 } else { 4.0 });
    let pickup = start - first;
    let last_note = phrase - bar
        + if piece.beats.is_multiple_of(2) && pickup < bar / 2.0 && random.chance(0.4) { bar / 2.0 } else { 0.0 };
    rewrite(piece, |place| {
        let part = (place - start).rem_euclid(phrase);
        (part < last_note + 0.01 || part > phrase - pickup - 0.01).then_some(place)
    });
    let (rests, repeated) = (random.chance(0.5), random.between(0.0, 0.3));
    for index in 1..piece.notes.len() {
        if random.chance(repeated) {
            piece.notes[index].key = piece.notes[index - 1].key;
        }
        if rests && piece.notes[index].length > 1.9 * beat {
            piece.notes[index].length -= beat;
        }
    }
}

/// Fills some beats, or pairs of beats, with three equal notes.
fn add_triplets(piece: &mut Piece, random: &mut Random) {
    let (span, share) = (if piece.beats != 3 && random.chance(0.25) { 2.0 } else { 1.0 }, random.between(0.05, 0.4));
    let mut notes = Vec::new();
    for group in piece.notes.chunk_by(|a, b| (a.place / span).floor() == (b.place / span).floor()) {
        match group[0].place % span == 0.0 && random.chance(share) {
            true => notes.extend((0..3_u8).map(|third| Written {
                place: group[0].place + span * f64::from(third) / 3.0,
                length: span / 3.0,
                key: group.get(usize::from(third)).map_or(group[0].key + third, |note| note.key),
            })),
            false => notes.extend(group),
        }
    }
    piece.notes = notes;
}

/// Starts at the beginning, or at a later phrase with its pickup or without. It may stop early.
fn excerpt(piece: &mut Piece, random: &mut Random) {
    let (bar, Some(first), Some(last)) = (piece.bar(), piece.notes.first(), piece.notes.last()) else { return };
    let start = (first.place / bar).ceil() * bar;
    let line = start + 4.0 * bar * f64::from(random.whole(0, ((last.place - start) / (4.0 * bar)) as i32 / 2));
    let from = match random.whole(0, 9) {
        0..6 => first.place,
        6 | 7 => line,
        8 => line - (start - first.place),
        _ => line - 0.5 * f64::from(random.whole(1, 3)),
    };
    let to = if random.chance(0.25) { line + bar * f64::from(*random.pick(&[4, 8, 8, 12])) } else { f64::MAX };
    piece.notes.retain(|note| (from - 0.01..to).contains(&note.place));
}
