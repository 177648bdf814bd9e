//! Strings and frets.

use super::*;
use pluckwire_core::fingering::Network;
use pluckwire_core::{Position, Strings};

fn positions(take: &Take) -> Vec<Option<Position>> {
    let played = Vec::from_iter(take.notes.iter().map(PlayedNote::played));
    pluckwire_take::strings::assign(&played, &take.settings.fretboard(), Network::BUILT_IN)
}

#[test]
fn open_chords_get_their_usual_shapes_behind_any_capo() {
    for capo in 0..=7 {
        let mut take = strumming(4, (4.0, &[0.0]), |beat| 1.0 + 0.5 * beat);
        take.notes.iter_mut().for_each(|note| note.key += capo);
        take.settings.capo = capo;
        let frets = String::from_iter(positions(&take).iter().map(|it| it.unwrap().fret.to_string()));
        assert_eq!(frets, ["320003", "32010", "02210", "0232"].concat());
    }
}

#[test]
fn in_every_tuning_a_position_gives_its_key_and_a_strum_fits_one_hand() {
    let mut random = fastrand::Rng::with_seed(1);
    for strings in [Strings::Standard, Strings::Dadgad, Strings::OpenG, Strings::Eight, Strings::Bass, Strings::BassSix]
    {
        let mut take = jumble(&mut random, 400);
        (take.settings.strings, take.settings.capo) = (strings, random.u8(..4));
        let (board, placed) = (take.settings.fretboard(), Vec::from_iter(take.notes.iter().zip(positions(&take))));
        for (index, (note, position)) in placed.iter().enumerate().filter_map(|(n, it)| Some((n, (it.0, it.1?)))) {
            assert_eq!(board.strings()[usize::from(position.string)] + board.capo() + position.fret, note.key);
            let strum = placed[..index]
                .iter()
                .filter(|it| note.start - it.0.start < 0.05 && it.0.end.min(note.end) > note.start + 0.04);
            assert!(strum.filter_map(|it| it.1).all(|other| !other.excludes(position)), "{strings:?} {note:?}");
        }
        let playable = placed.iter().filter(|it| board.positions(it.0.key).count() > 0).count();
        assert!(10 * placed.iter().filter(|it| it.1.is_some()).count() > 8 * playable);
    }
}

#[test]
fn a_slur_stays_on_its_string() {
    for (key, step) in (45..76).flat_map(|key| [-3, -2, 1, 2, 3].map(|step| (key, step))) {
        let slurred =
            PlayedNote { is_slurred: true, ..PlayedNote::plain(1.3, 1.6, u8::saturating_add_signed(key, step)) };
        let found = positions(&take(vec![PlayedNote::plain(1.0, 1.3, key), slurred]));
        assert_eq!(found[0].unwrap().string, found[1].unwrap().string, "{key} {step}");
    }
}
