"""Lists the traditional tunes that come with music21, for the model of rhythm and for its benchmark.

    python training/tunes.py FOLDER [fitting | scoring]

`fitting.csv` has tunes from books that are out of copyright. `scoring.csv` has Essen's folk songs, which are not free
for commercial use, and every tenth tune of those books. Places and lengths are in quarter notes, and 0 is a bar line.
"""

import argparse
import csv
import re
import zlib
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from music21 import abcFormat, common, exceptions21, pitch

BOOKS = ("airdsAirs", "oneills1850", "ryansMammoth", "miscFolk")
SONGS = "essenFolksong"
METRES = {"C": "4/4", "C|": "4/4", "2/2": "4/4"} | {it: it for it in ("2/4", "3/4", "4/4", "6/8", "9/8", "12/8")}
FEWEST_NOTES = 24
# The benchmark needs no more tunes than this from one collection in one metre.
MOST_SCORED = 100


class Note(NamedTuple):
    place: Fraction
    length: Fraction
    name: str


class Source(NamedTuple):
    name: str
    metre: str
    text: str


def sources(collection: str) -> Iterator[Source]:
    """The tunes that have one voice and one of the metres, in an order that mixes the collection's parts."""
    found = {}
    for path in sorted((common.getCorpusFilePath() / collection).glob("*.abc")):
        for text in re.split(r"^(?=X:)", path.read_text("utf-8", "replace"), flags=re.MULTILINE)[1:]:
            metres, title = re.findall(r"^M: *(\S+)", text, re.MULTILINE), re.search(r"^T:(.*)", text, re.MULTILINE)
            if title and len(metres) == 1 and metres[0] in METRES and "V:" not in text and "[M:" not in text:
                # One title is one tune, so that no second copy of a scored tune is fitted on.
                name = re.sub(r"\bthe\b|[^a-z]", "", title[1].split("--")[0].lower())
                found[name] = Source(name, METRES[metres[0]], text)
    yield from sorted(found.values(), key=lambda source: zlib.crc32(source.name.encode()))


def read(source: Source) -> tuple[list[Note], int]:
    """The notes up to the first bar that does not add up, and the key signature's sharps."""
    handler = abcFormat.ABCHandler(abcVersion=(2, 1, 0))
    handler.process(source.text)
    notes: list[Note] = []
    lines, now, sharps = [], Fraction(0), None
    for token in handler.tokens:
        if isinstance(token, abcFormat.ABCMetadata) and token.isKey() and sharps is None:
            sharps = token.getKeySignatureParameters()[0]
        elif isinstance(token, abcFormat.ABCBar) and token.isRegular() and now > 0:
            lines.append(now)
        elif isinstance(token, abcFormat.ABCNote) and not token.inGrace:
            length = Fraction(token.quarterLength).limit_denominator(96)
            length *= Fraction(token.activeTuplet.tupletMultiplier()) if token.activeTuplet else 1
            last = token.subTokens[-1] if isinstance(token, abcFormat.ABCChord) else token
            name = last.pitchName if isinstance(last, abcFormat.ABCNote) else None
            if token.tie in ("stop", "continue") and notes and notes[-1].name == name:
                notes[-1] = notes[-1]._replace(length=notes[-1].length + length)
            elif name:
                notes.append(Note(now, length, name))
            now += length
    bar = 4 * Fraction(source.metre)
    if not lines or lines[0] > bar:
        return [], 0
    end = next((last for last, line in pairwise(lines) if (line - last) % bar), now)
    return [note._replace(place=note.place - lines[0] + bar) for note in notes if note.place < end], sharps or 0


def rows(part: str) -> Iterator[tuple[object, ...]]:
    pitches: dict[str, pitch.Pitch] = {}
    for collection in BOOKS if part == "fitting" else (*BOOKS, SONGS):
        counts = dict.fromkeys(METRES.values(), 0)
        for source in sources(collection):
            is_scored = collection == SONGS or zlib.crc32(source.name.encode()) % 10 == 0
            if is_scored != (part == "scoring") or is_scored and counts[source.metre] == MOST_SCORED:
                continue
            try:
                notes, sharps = read(source)
                own = [pitches.get(it.name) or pitches.setdefault(it.name, pitch.Pitch(it.name)) for it in notes]
            except (exceptions21.Music21Exception, ValueError, IndexError):
                continue
            if len(notes) >= FEWEST_NOTES:
                counts[source.metre] += 1
                for note, key in zip(notes, own, strict=True):
                    times = (f"{float(it):.4f}" for it in (note.place, note.length))
                    yield f"{collection}/{source.name}", source.metre, sharps, *times, key.midi


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("part", nargs="?", choices=("fitting", "scoring"))
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for part in [arguments.part] if arguments.part else ["fitting", "scoring"]:
        table = [("tune", "metre", "sharps", "place", "length", "midi"), *rows(part)]
        with (arguments.folder / f"{part}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(table)


if __name__ == "__main__":
    main()
