//! When notes are written.

use crate::Desk;
use pluckwire_scoring::known_failures::check;
use pluckwire_scoring::signals::Take;
use pluckwire_tests::note_starts;

const ATTACKS: [f64; 4] = [0.1, 0.3007, 0.5013, 0.9];

fn phrase() -> Desk {
    let mut take = Take::silence(44_100.0, 1.3);
    ATTACKS.iter().zip([40.0, 52.0, 52.0, 76.0]).for_each(|(&start, pitch)| _ = take.pluck(start, 0.2, pitch));
    Desk::with(&take)
}

#[test]
fn aligned_notes_lie_on_their_attacks_and_live_ones_after() {
    let desk = phrase();
    let timings = [("aligned", -0.005..0.005), ("live", 0.004..0.035)];
    check("delays in a file", timings.map(|case| (case.0.to_owned(), case)), |(timing, delay)| {
        let starts = note_starts(&desk.transcribe(&format!("in.wav --timing {timing}")));
        assert_eq!(starts.len(), ATTACKS.len());
        assert!(starts.iter().zip(ATTACKS).all(|(start, attack)| delay.contains(&(start.0 - attack))), "{starts:?}");
    });
    let live = note_starts(&desk.transcribe("in.wav --timing live"));
    assert!(
        live.len() == 4 && live.iter().zip(ATTACKS).all(|(start, attack)| (0.0..0.035).contains(&(start.0 - attack)))
    );
}

#[test]
fn aligned_single_notes_never_overlap() {
    let messages = phrase().transcribe("in.wav --mode mono --bend off");
    assert_eq!(messages.iter().map(|message| message.1[0]).collect::<Vec<_>>(), [0x90, 0x80].repeat(4));
}

#[test]
fn aligned_mpe_still_prepares_each_note_before_it_starts() {
    let messages = phrase().transcribe("in.wav --mpe");
    for (index, (_, [status, ..])) in messages.iter().enumerate().filter(|(_, message)| message.1[0] >> 4 == 9) {
        let kinds: Vec<u8> = messages[..index]
            .iter()
            .map(|message| message.1[0])
            .filter(|other| other & 15 == status & 15)
            .map(|other| other >> 4)
            .collect();
        assert!(kinds.ends_with(&[0xe, 0xb, 0xd]), "{kinds:x?}");
    }
    for (index, (_, [status, ..])) in messages.iter().enumerate().filter(|(_, message)| message.1[0] >> 4 == 8) {
        let later = messages[index + 1..].iter().filter(|message| message.1[0] & 15 == status & 15);
        assert!(
            later.into_iter().all(|message| message.1[1..] == [0, 64]),
            "only the wheel's return follows a note's end"
        );
    }
    assert_eq!(messages[2].1, [0xb0, 6, 15]);
}

#[test]
fn the_block_size_changes_nothing() {
    let desk = phrase();
    let usual = desk.transcribe("in.wav --timing live");
    for block in [1, 100, 100_000] {
        assert_eq!(desk.transcribe(&format!("in.wav --timing live --block {block}")), usual);
    }
}

#[test]
fn the_last_note_of_ten_minutes_is_as_punctual_as_the_first() {
    let mut take = Take::silence(44_100.0, 1.0);
    take.samples = take.pluck(0.1, 0.5, 57.0).samples.repeat(600);
    let starts = note_starts(&Desk::with(&take).transcribe("in.wav --timing live"));
    assert_eq!(starts.len(), 600);
    // By the sixth note the detector has forgotten the silence before the first, so only the clock is tested.
    check("ten minutes", [0, 5].map(|first| (format!("from note {}", first + 1), first)), |first| {
        for (second, (time, key)) in starts[first..].iter().enumerate() {
            assert!(*key == 57 && (time - second as f64 - starts[first].0).abs() < 0.0002, "{key} at {time}");
        }
    });
}
