//! Guitar Pro 5 files, read back to their last byte. `.ci/scores` opens them in programs that we did not write.

use super::*;
use pluckwire_core::{Instrument, Strings};

#[derive(Default)]
struct Song {
    title: String,
    tempo: i32,
    key: Vec<u8>,
    /// The time signatures where they change, and whether each bar is swung.
    metres: Vec<Vec<u8>>,
    swung: Vec<bool>,
    tracks: Vec<Track>,
}

#[derive(Default)]
struct Track {
    tuning: Vec<i32>,
    capo: i32,
    /// The ticks of each bar, at 24 a quarter note.
    bars: Vec<i32>,
    /// Each beat in short: its chord's name, its ticks, and each note as `string:fret` with its marks.
    beats: Vec<String>,
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn bytes(&mut self, count: usize) -> &'a [u8] {
        self.0.split_off(..count).expect("the file ends early")
    }

    fn byte(&mut self) -> u8 {
        self.bytes(1)[0]
    }

    fn int(&mut self) -> i32 {
        i32::from_le_bytes(self.bytes(4).try_into().unwrap())
    }

    fn field(&mut self, width: usize) -> String {
        let length = self.byte().into();
        String::from_utf8(self.bytes(width)[..length].into()).unwrap()
    }

    fn text(&mut self) -> String {
        let size = self.int() as usize;
        self.field(size - 1)
    }

    /// Passes over some bytes, and then over some texts.
    fn skip(&mut self, bytes: usize, texts: usize) {
        self.bytes(bytes);
        (0..texts).for_each(|_| drop(self.text()));
    }

    fn song(&mut self) -> Song {
        assert_eq!(self.field(30), "FICHIER GUITAR PRO v5.10");
        let mut song = Song { title: self.text(), ..Song::default() };
        self.skip(0, 8);
        self.skip(4 + 44 + 19 + 30, 11);
        song.tempo = self.int();
        self.skip(6 + 64 * 12 + 42, 0);
        let (bars, tracks) = (self.int(), self.int());
        for _ in 0..bars {
            let flags = self.byte();
            let metre = (flags & 3 == 3).then(|| self.bytes(2).to_vec());
            song.key.extend(self.bytes(if flags & 0x40 > 0 { 2 } else { 0 }));
            self.skip(if metre.is_some() { 4 } else { 0 }, 0);
            song.metres.extend(metre);
            song.swung.push(self.bytes(3)[1] == 1);
        }
        song.tracks = (0..tracks).map(|_| self.track()).collect();
        self.byte();
        for _ in 0..bars {
            song.tracks.iter_mut().for_each(|track| self.bar(track));
        }
        assert!(self.0.is_empty());
        song
    }

    fn track(&mut self) -> Track {
        self.skip(42, 0);
        let numbers = [(); 13].map(|()| self.int());
        self.skip(4 + 49, 2);
        Track { tuning: numbers[1..=numbers[0] as usize].into(), capo: numbers[12], ..Track::default() }
    }

    fn bar(&mut self, track: &mut Track) {
        let (ticks, beats): (Vec<_>, Vec<_>) = (0..self.int()).map(|_| self.beat()).unzip();
        track.bars.push(ticks.iter().sum());
        track.beats.extend(beats);
        if self.0.starts_with(&[1, 0, 0, 0, 0x40, 0]) {
            self.skip(10, 0);
        } else {
            let (ticks, beats): (Vec<_>, Vec<_>) = (0..self.int()).map(|_| self.beat()).unzip();
            assert_eq!(track.bars.last(), Some(&ticks.iter().sum()), "the second voice fills the bar");
            track.beats.extend(beats);
        }
        self.skip(1, 0);
    }

    fn beat(&mut self) -> (i32, String) {
        let (flags, mut name) = (self.byte(), String::new());
        let is_rest = flags & 0x40 > 0 && self.byte() == 2;
        let plain = 96 >> (self.byte().cast_signed() + 2);
        let dotted = plain + i32::from(flags & 1) * plain / 2;
        let ticks = if flags & 0x20 > 0 { 2 * dotted / self.int() } else { dotted };
        if flags & 2 > 0 {
            self.skip(17, 0);
            name = self.field(22) + " ";
            self.skip(67, 0);
        }
        let strings = self.byte();
        assert_eq!(is_rest, strings == 0);
        let sounding = (1..=7).filter(|string| strings & 0x80 >> string > 0);
        let notes = String::from_iter(sounding.map(|string| format!(" {string}:{}", self.note())));
        self.skip(2, 0);
        (ticks, format!("{name}{ticks}{notes}"))
    }

    /// Its fret, with `~` if it is tied, `h` for a slur, `/` for a slide, and `b` before each height of a bend.
    fn note(&mut self) -> String {
        let [flags, kind, fret, _] = [(); 4].map(|()| self.byte());
        let [first, second] = if flags & 8 > 0 { [self.byte(), self.byte()] } else { [0, 0] };
        let mut text = fret.to_string();
        if first & 1 > 0 {
            self.skip(5, 0);
            for _ in 0..self.int() {
                let (_place, height, _vibrato) = (self.int(), self.int(), self.byte());
                text += &format!("b{height}");
            }
        }
        let marks = [(kind == 2, '~'), (first & 2 > 0, 'h'), (second & 8 > 0 && self.byte() == 2, '/')];
        text + &String::from_iter(marks.iter().filter(|it| it.0).map(|it| it.1))
    }
}

fn song(take: &Take, edits: &Edits) -> Song {
    Reader(&write(take, edits, Format::GuitarPro).unwrap().bytes).song()
}

/// Notes at 120 a minute, each with its key, and the beats on which it starts and ends.
fn notes(notes: &[(u8, f64, f64)]) -> Take {
    take(notes.iter().map(|&(key, start, end)| PlayedNote::plain(0.5 * start, 0.5 * end - 0.01, key)).collect())
}

#[test]
fn the_header_has_the_title_tempo_key_metre_tuning_and_capo() {
    let (mut riff, mut edits) = (notes(&[(40, 0.0, 1.0)]), at(Tempo::Given(96.4)));
    (riff.settings.strings, riff.settings.capo) = (Strings::DropD, 2);
    (edits.key, edits.metre) = ("Gm".parse().ok(), "6/8".parse().ok());
    let Song { title, tempo, key, metres, swung, tracks } = song(&riff, &edits);
    assert_eq!((title.as_str(), tempo), ("A <b> & c\u{fffd}", 96));
    assert_eq!((key, metres, swung), (vec![(-2_i8).cast_unsigned(), 1], vec![vec![6, 8]], vec![false]));
    assert_eq!((&tracks[0].tuning[..], tracks[0].capo), (&[64, 59, 55, 50, 45, 38][..], 2));
    assert!(tracks[0].beats[0].ends_with(" 6:0"), "{:?}", tracks[0].beats);
}

#[test]
fn a_long_title_is_cut_between_two_letters() {
    let (take, edits, title) = (notes(&[(40, 0.0, 1.0)]), Edits::default(), "é".repeat(200));
    let export = Export::whole(&take, &edits, None, &title);
    assert_eq!(Reader(&export.write(Format::GuitarPro).unwrap().bytes).song().title, "é".repeat(127));
}

#[test]
fn rests_dots_triplets_and_ties_are_written_and_a_note_under_the_tuning_is_a_rest() {
    let third = 1.0 / 3.0;
    let line = [(40, 0.0, 1.5), (30, 1.5, 2.0), (41, 2.0, 2.0 + third), (42, 2.0 + third, 3.0), (43, 3.0, 6.0)];
    let beats = &song(&notes(&line), &at(Tempo::Given(120.0))).tracks[0].beats;
    assert_eq!(beats, &["36 6:0", "12", "8 6:1", "16 6:2", "24 6:3", "48 6:3~", "48"]);
}

#[test]
fn slurs_and_slides_are_marked_where_they_leave_and_bends_have_their_curves() {
    let slurred = |start, end, key| PlayedNote { is_slurred: true, ..PlayedNote::plain(start, end, key) };
    let bent =
        |start, bends: &[(f32, f32)]| PlayedNote { bends: bends.into(), ..PlayedNote::plain(start, start + 0.5, 42) };
    let lick = take(vec![
        PlayedNote::plain(0.0, 0.25, 41),
        slurred(0.25, 0.5, 43),
        slurred(0.5, 0.9, 41),
        slurred(0.9, 0.95, 42),
        slurred(0.95, 1.0, 43),
        slurred(1.0, 2.0, 44),
        bent(2.0, &[(0.0, 0.0), (0.1, 1.0), (0.2, 1.9)]),
        bent(2.5, &[(0.0, 0.1), (0.1, 1.1), (0.3, 0.1)]),
    ]);
    let wanted = ["12 6:1h", "12 6:3h", "24 6:1/", "48 6:4", "24 6:2b0b100b100", "24 6:2b0b50b50b0b0", "48"];
    assert_eq!(song(&lick, &at(Tempo::Given(120.0))).tracks[0].beats, wanted);
}

#[test]
fn chords_are_named() {
    let beats = &song(&strumming(4, POP, |beat| 0.5 * beat), &at(Tempo::Given(120.0))).tracks[0].beats;
    let names = beats.iter().filter_map(|beat| beat.split(' ').next()).filter(|it| it.parse::<u8>().is_err());
    assert_eq!(Vec::from_iter(names), ["G", "C", "Am", "D"]);
}

#[test]
fn every_bar_of_a_swung_take_has_a_triplet_feel() {
    let beats = (0..8).map(f64::from).flat_map(|beat| [(60, beat, beat + 0.64), (62, beat + 0.64, beat + 1.0)]);
    assert_eq!(song(&notes(&Vec::from_iter(beats)), &at(Tempo::Given(120.0))).swung, [true, true]);
}

#[test]
fn an_eight_string_guitar_keeps_every_note_on_tracks_of_seven_strings() {
    let tracks = |keys: [u8; 2]| {
        let mut riff = notes(&[(keys[0], 0.0, 2.0), (keys[1], 2.0, 4.0)]);
        riff.settings.strings = Strings::Eight;
        let tracks = song(&riff, &at(Tempo::Given(120.0))).tracks;
        Vec::from_iter(tracks.iter().map(|it| format!("{}-{}: {}", it.tuning[0], it.tuning[6], it.beats.join(", "))))
    };
    assert_eq!(tracks([88, 87]), ["64-35: 48 1:24, 48 1:23"]);
    assert_eq!(tracks([30, 31]), ["59-30: 48 7:0, 48 7:1"]);
    assert_eq!(tracks([88, 30]), ["64-35: 48 1:24, 48", "59-30: 48, 48 7:0"]);
}

#[test]
fn a_voice_gets_a_fretboard() {
    let mut sung = notes(&[(41, 0.0, 4.0)]);
    sung.settings.instrument = Instrument::Voice;
    assert_eq!(song(&sung, &at(Tempo::Given(120.0))).tracks[0].beats, ["96 6:1"]);
}

#[test]
fn a_bar_that_a_new_metre_cuts_short_has_the_signature_of_its_length() {
    let metres = [(0.0, "4/4"), (6.5, "3/4")].map(|(line, metre)| (line, metre.parse().unwrap()));
    let grid =
        pluckwire_take::Grid::new(vec![pluckwire_take::Knot { time: 0.0, place: 0.0, tempo: 120.0 }], metres.into());
    let (take, edits) = (notes(&[(40, 0.0, 9.0)]), Edits::default());
    let export = Export::whole(&take, &edits, grid.as_ref(), "");
    let song = Reader(&export.write(Format::GuitarPro).unwrap().bytes).song();
    assert_eq!(song.metres, [[4, 4], [5, 8], [3, 4]]);
    assert_eq!(song.tracks[0].bars, [96, 60, 72]);
}

#[test]
fn whatever_is_played_each_bar_is_full() {
    let mut random = fastrand::Rng::with_seed(2);
    for metre in ["4/4", "3/4", "6/8", "7/8", "2/2", "12/8", "5/16", "12/16", "1/4"].repeat(2) {
        let mut edits = at(Tempo::Given(50.0 + 150.0 * random.f64()));
        edits.metre = metre.parse().ok();
        let bars = &song(&jumble(&mut random, 70), &edits).tracks[0].bars;
        assert!(bars.iter().all(|&ticks| f64::from(ticks) == 24.0 * edits.metre.unwrap().bar()), "{metre} {bars:?}");
    }
}
