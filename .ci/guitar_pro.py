"""Reads Guitar Pro files in PyGuitarPro, which must show the title, the frets and the techniques that the MusicXML has.

python .ci/guitar_pro.py PROGRAM RECORDING...
"""

import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import guitarpro

TITLE = "Añoranza <1> & %TITLE% ”Ёж”"


def in_guitar_pro(path: Path) -> Counter[object]:
    song = guitarpro.parse(str(path), encoding="utf-8")
    beats = [beat for measure in song.tracks[0].measures for voice in measure.voices for beat in voice.beats]
    found: Counter[object] = Counter([song.title, *("chord" for beat in beats if beat.effect.chord)])
    for note in (note for beat in beats for note in beat.notes):
        effect = note.effect
        marks = {"palm mute": effect.palmMute, "bend": effect.bend, "dead": note.type == guitarpro.NoteType.dead}
        found.update([(note.string, note.value), *(name for name, is_there in marks.items() if is_there)])
    return found


def in_musicxml(path: Path) -> Counter[object]:
    root = ElementTree.parse(path).getroot()
    found: Counter[object] = Counter([root.findtext(".//work-title"), *("chord" for _ in root.iter("harmony"))])
    for note in root.iter("note"):
        if (fret := note.findtext(".//fret")) is not None:
            marks = {"palm mute": "play/mute", "bend": ".//bend", "dead": "notehead"}
            found.update(name for name, element in marks.items() if note.find(element) is not None)
            found[int(note.findtext(".//string", "")), int(fret)] += 1
    return found


def main(program: str, recordings: list[str]) -> int:
    failures = 0
    for recording in recordings:
        with tempfile.TemporaryDirectory() as folder:
            sound = Path(shutil.copy(recording, Path(folder, TITLE + Path(recording).suffix)))
            take, gp5, xml = (Path(folder, f"out.{end}") for end in ("pluckwire-take", "gp5", "musicxml"))
            for source, output in ((sound, take), (take, gp5), (take, xml)):
                subprocess.run([program, "transcribe", source, "-o", output], check=True, capture_output=True)
            found, wanted = in_guitar_pro(gp5), in_musicxml(xml)
        is_right = found == wanted and found[TITLE] == 1
        print(Path(recording).name, "agrees" if is_right else f"FAILED: {found - wanted} for {wanted - found}")
        failures += not is_right
    return failures


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], sys.argv[2:]))
