"""Records a take through the VST3 in Ardour, without its window, and compares the notes with `transcribe`'s.

    ardour.py BUNDLE PROGRAM TAKE

Ardour plays in real time, so only the first seconds of the take are used.
"""

from __future__ import annotations

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import mido
import soundfile

SECONDS = 12
# Ardour counts the lengths of regions in these.
TICKS_A_SECOND = 282_240_000
LIBRARIES = Path("/usr/lib/ardour7")
SCRIPT = Path(__file__).with_name("ardour.lua")
# The most by which the notes may lie off as a whole. The detector's frames fall elsewhere in the audio, which may move
# a single note much further, or change a wrong first guess.
LAG_S = 0.01
JITTER_S = 0.08
BLIP_S = 0.15


class Case(NamedTuple):
    name: str
    channels: int
    # Parameters to turn on, by their labels, and the flags that mean the same.
    turned_on: tuple[str, ...]
    flags: tuple[str, ...]


CASES = [
    Case("mono", 1, (), ("--timing", "live")),
    Case("stereo", 2, (), ("--timing", "live")),
    Case("aligned MPE", 1, ("Timing", "MPE"), ("--timing", "aligned", "--mpe")),
]


def starts(path: Path) -> list[tuple[float, int]]:
    """The time and key of each note that is no mere blip. Every note must end."""
    now, notes = 0.0, []
    sounding: dict[tuple[int, int], float] = {}
    for message in mido.MidiFile(path):
        now += message.time
        if message.type == "note_on" and message.velocity > 0:
            sounding[message.channel, message.note] = now
        elif message.type in ("note_on", "note_off"):
            start = sounding.pop((message.channel, message.note))
            notes += [(start, message.note)] if now - start > BLIP_S else []
    if sounding:
        raise SystemExit(f"{path}: {sounding} never end")
    return sorted(notes)


def check_announcements(path: Path) -> None:
    """Ardour sorts the controllers of one tick, so the value of a bend range or a zone must come on a later tick."""
    now, values = 0, 0
    selected: dict[int, int] = {}
    for message in mido.merge_tracks(mido.MidiFile(path).tracks):
        now += message.time
        if message.is_cc(100):
            selected[message.channel] = now
        elif message.is_cc(6):
            values += 1
            if selected.get(message.channel, now) == now:
                raise SystemExit(f"{path}: a value at tick {now} does not follow its selection")
    if values == 0:
        raise SystemExit(f"{path}: no bend range or zone is announced")


def place(project: Path, take: Path, channels: int) -> None:
    """Puts the take on the guitar's track, which Ardour's scripts cannot do without its window."""
    tree, folder = ElementTree.parse(project), project.parent / "interchange" / project.stem / "audiofiles"
    root, info = tree.getroot(), soundfile.info(take)
    folder.mkdir(parents=True, exist_ok=True)
    first = int(root.attrib["id-counter"]) + 1
    root.set("id-counter", str(first + channels + 1))
    length = info.frames * TICKS_A_SECOND // info.samplerate
    region = {"id": str(first + channels), "name": "take", "type": "audio", "channels": str(channels), "opaque": "1"}
    region |= {"start": "a0", "length": f"a{length}@a0", "scale-amplitude": "1"}
    for channel in range(channels):
        name, number = f"take-{channel}.wav", str(first + channel)
        shutil.copy(take, folder / name)
        source = {"id": number, "name": name, "type": "audio", "channel": "0", "gain": "1", "flags": "", "origin": ""}
        ElementTree.SubElement(root.findall("Sources")[0], "Source", source)
        region |= {f"source-{channel}": number, f"master-source-{channel}": number}
    ElementTree.SubElement(root.findall("Playlists/Playlist[@type='audio']")[0], "Region", region)
    tree.write(project, encoding="UTF-8", xml_declaration=True)


def record(bundle: Path, take: Path, case: Case, home: Path) -> Path:
    """Gives the MIDI file that Ardour wrote."""
    installed = home / ".vst3" / bundle.name
    shutil.copytree(bundle, installed)
    # Ardour trusts only a scan that is newer than the plugin, by whole seconds.
    time.sleep(1.5)
    settings = {"HOME": str(home), "PATH": os.environ["PATH"], "LD_LIBRARY_PATH": str(LIBRARIES)}
    settings |= {"CHANNELS": str(case.channels), "RATE": str(soundfile.info(take).samplerate)}
    settings |= {"LENGTH": str(SECONDS + 1), "TURNED_ON": ",".join(case.turned_on)}

    def run(step: str, *command: str | Path) -> None:
        told = settings | {"STEP": step}
        done = subprocess.run(command, check=False, env=told, capture_output=True, text=True, timeout=300)
        if done.returncode != 0:
            raise SystemExit(f"{case.name}: Ardour failed to {step}\n{done.stdout[-2000:]}{done.stderr[-2000:]}")

    run("scan", LIBRARIES / "ardour-vst3-scanner", "-f", installed)
    run("create", "ardour7-lua", SCRIPT)
    place(home / "song" / "song.ardour", take, case.channels)
    run("record", "ardour7-lua", SCRIPT)
    run("reopen", "ardour7-lua", SCRIPT)
    return max(home.glob("song/interchange/song/midifiles/*.mid"), key=lambda path: path.stat().st_size)


def check(bundle: Path, program: Path, source: Path, case: Case) -> str:
    with tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        take, written = home / "take.wav", home / "take.mid"
        audio, rate = soundfile.read(source, always_2d=True)
        soundfile.write(take, audio[: SECONDS * rate, 0], rate, subtype="FLOAT")
        subprocess.run([program, "transcribe", take, "-o", written, *case.flags], check=True, capture_output=True)
        by_ardour = record(bundle, take, case, home)
        recorded, expected = starts(by_ardour), starts(written)
        check_announcements(by_ardour)
        check_announcements(written)
    if len(expected) < 5 or [key for _, key in recorded] != [key for _, key in expected]:
        raise SystemExit(f"{case.name}: Ardour recorded\n{recorded}\nbut transcribe gives\n{expected}")
    lags = [ours[0] - theirs[0] for ours, theirs in zip(recorded, expected, strict=True)]
    lag = statistics.median(lags)
    if abs(lag) > LAG_S or max(abs(it - lag) for it in lags) > JITTER_S:
        raise SystemExit(f"{case.name}: the notes are off by {lags} s")
    return f"{case.name}: the same {len(recorded)} notes, {1000 * lag:+.0f} ms"


def main() -> None:
    bundle, program, source = (Path(argument).resolve() for argument in sys.argv[1:])
    with ThreadPoolExecutor() as pool:
        print(*pool.map(lambda case: check(bundle, program, source, case), CASES), sep="\n")


if __name__ == "__main__":
    main()
