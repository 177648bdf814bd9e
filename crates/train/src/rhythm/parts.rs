//! Makes up what a guitarist or a bassist plays in a band: strumming, picking, riffs, bass lines and solos.

use pluckwire_scoring::Random;
use pluckwire_scoring::rhythm::{Piece, Written};

/// The beats of a bar, whether they are compound, and how common that is.
const METRES: [(u8, bool, f32); 8] = [
    (4, false, 60.0),
    (3, false, 15.0),
    (2, false, 1.0),
    (2, true, 11.0),
    (4, true, 6.0),
    (3, true, 1.0),
    (5, false, 3.0),
    (7, false, 3.0),
];
/// Roots over the tonic, with their thirds.
const CHORDS: [(u8, u8); 13] =
    [(0, 4), (0, 4), (0, 4), (5, 4), (5, 4), (7, 4), (7, 4), (9, 3), (9, 3), (2, 3), (4, 3), (10, 4), (4, 4)];
const PENTATONIC: [u8; 5] = [0, 2, 4, 7, 9];

/// The ways to fill a beat or two, as shares of a beat, each with the beats that it takes.
type Cell = (&'static [f64], u8);
const THIRD: f64 = 1.0 / 3.0;
const EIGHTHS: [(Cell, f32); 4] = [((&[0.0], 1), 3.0), ((&[0.0, 0.5], 1), 4.0), ((&[0.5], 1), 1.5), ((&[], 1), 0.8)];
const SIXTEENTHS: [(Cell, f32); 9] = [
    ((&[0.0, 0.25, 0.5, 0.75], 1), 2.5),
    ((&[0.0, 0.5, 0.75], 1), 2.5),
    ((&[0.0, 0.25, 0.5], 1), 1.0),
    ((&[0.0, 0.75], 1), 1.5),
    ((&[0.0, 0.25, 0.75], 1), 0.6),
    ((&[0.25, 0.5, 0.75], 1), 0.7),
    ((&[0.25, 0.5], 1), 0.4),
    ((&[0.5, 0.75], 1), 0.6),
    ((&[0.25, 0.75], 1), 0.2),
];
const LATE: [(Cell, f32); 2] = [((&[0.25], 1), 1.0), ((&[0.75], 1), 1.0)];
const TRIPLETS: [(Cell, f32); 2] =
    [((&[0.0, THIRD, 2.0 * THIRD], 1), 3.5), ((&[0.0, 2.0 * THIRD, 4.0 * THIRD], 2), 1.5)];
const COMPOUND: [(Cell, f32); 7] = [
    ((&[0.0, THIRD, 2.0 * THIRD], 1), 7.0),
    ((&[0.0, 2.0 * THIRD], 1), 2.5),
    ((&[0.0], 1), 1.5),
    ((&[0.0, THIRD, 0.5, 2.0 * THIRD], 1), 1.0),
    ((&[0.0, THIRD, 0.5, 2.0 * THIRD, 2.5 * THIRD], 1), 0.6),
    ((&[0.0, 0.5, 2.0 * THIRD], 1), 0.5),
    ((&[THIRD, 2.0 * THIRD], 1), 0.3),
];

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Strum,
    BassAndStrum,
    OffBeats,
    /// A few chords in a bar, of which many come early.
    Jazz,
    /// Syncopated sixteenths, as bass notes and chords.
    Funk,
    Arpeggio,
    Riff,
    Solo,
}

/// A stroke of a pattern: its place in the bar, and a number that chooses its pitch.
type Pattern = Vec<(f64, usize)>;

fn cells(is_compound: bool, part: Part, random: &mut Random) -> Vec<(Cell, f32)> {
    let mut cells = if is_compound { COMPOUND.to_vec() } else { EIGHTHS.to_vec() };
    if !is_compound && random.chance(0.3) {
        cells.extend(SIXTEENTHS);
    }
    if !is_compound && random.chance(if matches!(part, Part::Solo | Part::Riff) { 0.35 } else { 0.04 }) {
        cells.extend(TRIPLETS);
    }
    if part == Part::Jazz && !is_compound {
        return EIGHTHS
            .into_iter()
            .zip([2.5, 0.4, 2.0, 4.0])
            .map(|(cell, weight)| (cell.0, weight * random.scaled(0.4, 2.5)))
            .collect();
    } else if part == Part::Funk && !is_compound {
        return EIGHTHS
            .into_iter()
            .chain(SIXTEENTHS)
            .chain(LATE)
            .map(|cell| (cell.0, random.scaled(0.1, 2.0)))
            .collect();
    }
    // Some parts are a stream of equal notes.
    if random.chance(if matches!(part, Part::Arpeggio | Part::BassAndStrum) { 0.7 } else { 0.2 }) {
        let has_eighths = !is_compound && random.chance(if part == Part::BassAndStrum { 0.3 } else { 0.8 });
        cells = vec![if !is_compound && random.chance(0.12) { SIXTEENTHS[0] } else { cells[usize::from(has_eighths)] }];
    }
    cells.iter_mut().for_each(|cell| cell.1 *= random.scaled(0.5, 2.0));
    cells
}

fn pattern(piece: &Piece, part: Part, cells: &[(Cell, f32)], random: &mut Random) -> Pattern {
    let (mut pattern, mut count) = (Pattern::new(), 0);
    // A tune tends to come to rest late in a bar.
    let rests_from = if part == Part::Solo && random.chance(0.35) { random.whole(2, 3) as u8 } else { u8::MAX };
    while count < piece.beats.min(rests_from.saturating_add(1)) {
        let weight = |&((places, beats), weight): &(Cell, f32)| match places.first() == Some(&0.0) {
            _ if count + beats > piece.beats || count % beats > 0 => 0.0,
            false if count == 0 && part != Part::Jazz => 0.12 * weight,
            _ => weight,
        };
        let (places, beats) = match part {
            Part::OffBeats if piece.is_compound => (&[THIRD, 2.0 * THIRD][..], 1),
            Part::OffBeats => (&[0.5][..], 1),
            _ if count == rests_from => (&[0.0][..], 1),
            _ => random.weighted(cells, weight).0,
        };
        pattern.extend(places.iter().map(|it| ((f64::from(count) + it) * piece.beat(), random.whole(0, 59) as usize)));
        count += beats;
    }
    if part == Part::Arpeggio && random.chance(0.5) {
        // It goes up the strings and down again.
        let top = pattern.len().div_ceil(2).min(4);
        pattern.iter_mut().enumerate().for_each(|(index, it)| it.1 = top - (index % (2 * top)).abs_diff(top));
    }
    pattern
}

/// A part, and the chance that it is swung if it can be.
pub fn any(random: &mut Random) -> (Piece, f64) {
    use Part::*;
    let &(beats, is_compound, _) = random.weighted(&METRES, |metre| metre.2);
    let mut piece = Piece { beats, is_compound, notes: Vec::new() };
    let parts = [
        (Strum, 26.0),
        (BassAndStrum, 10.0),
        (OffBeats, 4.0),
        (Jazz, 10.0),
        (Funk, 12.0),
        (Arpeggio, 18.0),
        (Riff, 22.0),
        (Solo, 20.0),
    ];
    let (part, bar) = (random.weighted(&parts, |part| part.1).0, piece.bar());
    let cells = cells(is_compound, part, random);
    let mut patterns =
        Vec::from_iter((0..*random.pick(&[1, 1, 1, 2, 2, 4])).map(|_| pattern(&piece, part, &cells, random)));
    let fickleness = if matches!(part, Solo | Jazz) { random.between(-0.5, 1.0) } else { random.between(-0.2, 0.2) };

    let chords = Vec::from_iter((0..*random.pick(&[2, 4, 4, 4, 8, 8])).map(|_| *random.pick(&CHORDS)));
    let lasts = bar
        * *random.weighted(&[0.5, 1.0, 2.0], |&it| {
            if it == 1.0 {
                7.0
            } else if it > 1.0 {
                1.5
            } else {
                f32::from(beats == 4)
            }
        });
    // Chords may change an eighth note early.
    let push = if part == Jazz || part != Arpeggio && random.chance(0.15) { 0.5 } else { 0.0 };
    let (tonic, octave) = (random.whole(0, 11) as u8, if part == Riff && random.chance(0.3) { 28 } else { 40 });
    let (is_power, is_fixed, rings) = (random.chance(0.3), random.chance(0.5), random.chance(0.6));
    let (mut step, sparse_upstrokes, mut strokes) = (random.whole(22, 30), random.chance(0.6), Vec::new());
    for number in 0..random.whole(6, 20) as usize {
        let index = number % patterns.len();
        if random.chance(fickleness) {
            patterns[index] = pattern(&piece, part, &cells, random);
        }
        for &(within, choice) in &patterns[index] {
            let place = number as f64 * bar + within;
            let (root, third) = chords[((place + push) / lasts) as usize % chords.len()];
            let root = octave + (tonic + if part == Riff && is_fixed { 0 } else { root }) % 12;
            let shape = [0, 7, 12, 12 + third, 19, 24].map(|it| root + it);
            let (is_on_beat, is_new) = (within % piece.beat() == 0.0, place % lasts == 0.0 || within == 0.0);
            let keys = match part {
                Strum if is_power => shape[..3].to_vec(),
                Strum if sparse_upstrokes && !is_on_beat => shape[random.whole(2, 3) as usize..].to_vec(),
                Strum => shape[..random.whole(5, 6) as usize].to_vec(),
                BassAndStrum if is_new => vec![shape[0]],
                BassAndStrum if beats.is_multiple_of(2) && within == bar / 2.0 => vec![shape[usize::from(rings)]],
                BassAndStrum | OffBeats => shape[3..].to_vec(),
                Jazz | Funk if choice < 18 && (rings || is_new) => vec![root + [0, 0, 7][choice % 3]],
                Jazz | Funk => {
                    let voicing =
                        [10, 12 + third, 19 + [0, 2, 5, 7][choice % 4] * u8::from(is_fixed)].map(|it| root + it);
                    voicing.into_iter().chain(is_power.then_some(root)).collect()
                }
                Arpeggio if is_new && is_power => vec![shape[0], shape[5]],
                Arpeggio if is_new => vec![shape[0]],
                Arpeggio if is_fixed && is_on_beat && !is_compound => vec![shape[(within as usize % 2) * 2]],
                Arpeggio => vec![shape[1 + choice % 5]],
                Riff => {
                    let key = root
                        + if is_new && choice > 10 { 0 } else { [0, 0, 0, 0, 3, 5, 7, 7, 10, 12, 6, 2][choice % 12] };
                    if is_power { vec![key, key + 7] } else { vec![key] }
                }
                Solo => {
                    step = (step + *random.pick(&[-2, -1, -1, -1, 0, 1, 1, 1, 2])).clamp(20, 32);
                    vec![tonic + 12 * (step / 5) as u8 + PENTATONIC[step as usize % 5]]
                }
            };
            strokes.push((place, keys));
        }
    }
    for (index, (place, keys)) in strokes.iter().enumerate() {
        let gap = strokes.get(index + 1).map_or(piece.beat(), |next| next.0 - place);
        let length = match part {
            OffBeats => 0.25,
            Jazz | Funk if sparse_upstrokes && index % 3 > 0 => gap.min(0.4),
            Arpeggio | BassAndStrum if rings => (lasts - place % lasts).max(gap),
            _ => gap,
        };
        piece.notes.extend(keys.iter().map(|&key| Written { place: *place, length, key }));
    }
    // Some takes begin with a pickup, or anywhere.
    if random.chance(0.1) {
        let from = bar - 0.5 * f64::from(random.whole(1, 4));
        piece.notes.retain(|note| note.place >= from);
    }
    (piece, if part == Jazz { 0.7 } else { 0.2 })
}
