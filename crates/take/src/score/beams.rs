//! Joins the short notes of each beat with beams.

use super::{Measure, Piece};

/// What one beam does at a note. A hook is the stub of a beam that neither neighbour shares.
#[derive(Clone, Copy)]
pub enum Beam {
    Begin,
    Continue,
    End,
    ForwardHook,
    BackwardHook,
}

/// The beams of each piece of one voice of a bar, the eighths' beam first. A rest ends a group.
pub fn of(measure: &Measure, pieces: &[Piece], is_note: impl Fn(&Piece) -> bool) -> Vec<Vec<Beam>> {
    let beat = |piece: &Piece| (piece.value.ticks.start - measure.line()) / measure.beam_span();
    let flags = |piece: &Piece| if is_note(piece) { piece.value.halvings() } else { 0 };
    let mut beams = Vec::new();
    for group in pieces.chunk_by(|a, b| beat(a) == beat(b) && flags(a) > 0 && flags(b) > 0) {
        for (index, piece) in group.iter().enumerate() {
            let neighbours = [group[..index].last(), group.get(index + 1)];
            let beam = |level: i8| match neighbours.map(|it| it.is_some_and(|it| flags(it) > level)) {
                [false, true] => Beam::Begin,
                [true, true] => Beam::Continue,
                [true, false] => Beam::End,
                [false, false] if index == 0 => Beam::ForwardHook,
                [false, false] => Beam::BackwardHook,
            };
            beams.push((0..flags(piece)).filter(|_| group.len() > 1).map(beam).collect());
        }
    }
    beams
}
