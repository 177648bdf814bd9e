#!/usr/bin/env python3
"""Compares our reading of audio files with ffmpeg's, over codecs, containers, rates, channels, fragments, edits and tags.

    cargo build --package pluckwire-files --example samples
    .ci/formats.py target/debug/examples/samples

Needs ffmpeg and numpy. Each file is made from one chirp, so its time is known. Its samples must be ffmpeg's, and the
chirp must begin where it did before it was encoded. A file of a kind that is not read must be refused with an ffmpeg
command whose output is read.
"""

import itertools
import re
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

SECONDS = 1.2
CHIRP = f"0.3*sin(2*PI*(150*t+400*t*t))*between(t,0.2,{SECONDS - 0.2})"
# In seconds. Matroska's times are whole milliseconds.
TIME_TOLERANCE = 0.0011
# After a pause there, the times may or may not count the encoder's delay.
MATROSKA_PAUSE_TOLERANCE = 0.007
# In dB under the sound. AAC decoders each make their own noise where the encoder asks for some.
LEAST_AGREEMENT = {"aac": 25, "libopus": 25}
USUAL_AGREEMENT = 50
# Symphonia's surround Vorbis is not exact.
SURROUND_VORBIS_AGREEMENT = 15
PAUSE = 0.5
# In seconds. An encoder pads its sound to whole frames.
LONGEST_PADDING = 0.1

PCM = ["s16", "s24", "s32", "f32", "f64"]
CODECS = {
    "wav": [*(f"pcm_{it}le" for it in PCM), "pcm_u8", "pcm_alaw", "pcm_mulaw", "adpcm_ms", "adpcm_ima_wav"],
    "w64": ["pcm_s16le", "pcm_s24le", "pcm_f32le"],
    "aiff": [*(f"pcm_{it}be" for it in PCM), "pcm_s16le", "pcm_alaw", "pcm_mulaw"],
    "caf": [*(f"pcm_{it}be" for it in PCM), "pcm_s24le", "pcm_alaw", "pcm_mulaw", "alac"],
    "flac": ["flac"],
    "mp3": ["libmp3lame"],
    "aac": ["aac"],
    "ogg": ["libvorbis", "libopus", "flac"],
    "m4a": ["aac", "alac"],
    "mp4": ["aac", "libopus", "libmp3lame"],
    "mov": ["aac", "pcm_s16le"],
    "webm": ["libopus", "libvorbis"],
    "mkv": ["libopus", "libvorbis", "aac", "flac"],
}
HIGHEST_RATE = {"libmp3lame": 48_000, "aac": 96_000, "libvorbis": 96_000}
PICTURES = {"mp4": ["mpeg4", "libx264", "libx265"], "mov": ["mjpeg"], "mkv": ["libx264"], "webm": ["libvpx"]}
CHAPTERS = ";FFMETADATA1\ntitle=Étude\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=600\ntitle=One\n"


class Case(NamedTuple):
    container: str
    codec: str
    rate: int = 48_000
    channels: int = 1
    # What comes before the chirp among ffmpeg's inputs, and its options for the output.
    before: str = ""
    options: str = ""
    pause: float = 0.0
    is_refused: bool = False


def cases() -> Iterator[Case]:
    for container, codecs in CODECS.items():
        for codec in codecs:
            plain = Case(container, codec)
            is_narrow = codec in ("libmp3lame", "aac") or codec.startswith("adpcm") or container == "mov"
            rates = [it for it in (22_050, 44_100, 88_200, 96_000) if it <= HIGHEST_RATE.get(codec, it)]
            layouts = zip([48_000, 48_000, *rates], itertools.cycle([1, 2 if is_narrow else 6, 2]), strict=False)
            for rate, channels in layouts:
                if codec != "libopus" or rate == 48_000:
                    yield plain._replace(rate=rate, channels=channels)
            yield plain._replace(before="-i tags.txt", options="-map_metadata 0 -map_chapters 0")
            if container in ("mp4", "mov", "m4a"):
                for flags in ("faststart", "frag_keyframe+empty_moov -frag_duration 200000"):
                    yield plain._replace(options=f"-movflags {flags}")
            if container in PICTURES:
                second = "-map 0 -map 1 -disposition:a:0 0 -disposition:a:1 default"
                yield plain._replace(before=f"-f lavfi -i anullsrc=r=48000:d={SECONDS}", options=second)
            for picture, pause in itertools.product(PICTURES.get(container, []), (0.0, PAUSE)):
                before = f"-f lavfi -i color=orange:64x64:r=10:d=2 -itsoffset {pause}"
                yield plain._replace(before=before, options=f"-c:v {picture} -x265-params log-level=none", pause=pause)
    yield Case("wav", "pcm_s24le", options="-rf64 always")
    yield Case("mp3", "libmp3lame", options="-write_xing 0")
    for container in ("mp4", "mkv"):
        first = "-map 0 -map 1 -disposition:a:0 default -disposition:a:1 0"
        yield Case(container, "aac", before=f"-f lavfi -i anullsrc=r=48000:d={SECONDS}", options=first)
    yield Case("mp3", "libmp3lame", options="-q:a 2 -write_id3v1 1")
    yield Case("webm", "libopus", options="-live 1")
    yield Case("webm", "libopus", channels=4, options="-mapping_family 255", is_refused=True)
    yield Case("ogg", "libopus", channels=4, options="-mapping_family 255", is_refused=True)
    yield Case("m4a", "aac", channels=6, is_refused=True)
    yield Case("mkv", "ac3", is_refused=True)
    yield Case("avi", "libmp3lame", is_refused=True)
    yield Case("ts", "aac", is_refused=True)


def run(command: list[str], folder: Path) -> np.ndarray:
    done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    if done.returncode:
        raise ValueError(f"{Path(command[0]).name}: {' '.join(done.stderr.decode().split())}")
    return np.frombuffer(done.stdout, np.float32)


def ffmpeg(arguments: str, folder: Path) -> np.ndarray:
    return run(["ffmpeg", "-v", "error", "-y", *arguments.split()], folder)


def lag(late: np.ndarray, early: np.ndarray) -> int:
    size = 1 << (len(late) + len(early)).bit_length()
    best = int(np.fft.irfft(np.fft.rfft(late, size) * np.fft.rfft(early, size).conj()).argmax())
    return best if best < len(late) else best - size


def check_refusal(name: str, reader: Path, folder: Path) -> None:
    done = subprocess.run([str(reader), name], cwd=folder, capture_output=True, check=False)
    advice = re.search(r"run: (ffmpeg .*)", done.stderr.decode())
    if not done.returncode or not advice:
        raise ValueError("not refused with a command")
    command = shlex.split(advice[1])
    Path(folder, command[-1]).unlink(missing_ok=True)
    run(command, folder)
    read = run([str(reader), command[-1]], folder)
    if abs((seconds := len(read) / read[0]) - SECONDS) > LONGEST_PADDING:
        raise ValueError(f"the converted file lasts {seconds:.2f} s")


def check(case: Case, reader: Path, folder: Path) -> None:
    name, sides = (
        f"take.{case.container}",
        "|".join([CHIRP] + [f"0.1*sin({900 + n}*t)" for n in range(1, case.channels)]),
    )
    source = f"-f lavfi -i aevalsrc='{sides}':s={case.rate}:d={SECONDS}"
    ffmpeg(f"{case.before} {source} -c:a {case.codec} -strict -2 {case.options} {name}", folder)
    if case.is_refused:
        check_refusal(name, reader, folder)
        return
    track = int("anullsrc" in case.before)
    theirs = ffmpeg(f"-i {name} -map 0:a:{track} -af pan=mono|c0=c0 -f f32le -", folder)
    read = run([str(reader), name], folder)
    rate, ours = read[0], read[1:]
    if rate != case.rate:
        raise ValueError(f"a rate of {rate}")
    time = np.arange(round(SECONDS * case.rate)) / case.rate
    chirp = np.sin(2 * np.pi * (150 * time + 400 * time**2)) * (time >= 0.2) * (time <= SECONDS - 0.2)
    tolerance = MATROSKA_PAUSE_TOLERANCE if case.pause and case.container in ("mkv", "webm") else TIME_TOLERANCE
    if abs(late := lag(ours, chirp) / case.rate - case.pause) > tolerance:
        raise ValueError(f"{1000 * late:+.1f} ms late")
    ours, theirs = (it[max(lag(it, chirp), 0) :][: len(chirp) - case.rate // 10] for it in (ours, theirs))
    agreement = 10 * np.log10(np.sum(theirs**2) / (np.sum((ours - theirs) ** 2) + 1e-20))
    is_surround_vorbis = case.codec == "libvorbis" and case.channels > 2
    if agreement < (
        SURROUND_VORBIS_AGREEMENT if is_surround_vorbis else LEAST_AGREEMENT.get(case.codec, USUAL_AGREEMENT)
    ):
        raise ValueError(f"within only {agreement:.0f} dB of ffmpeg's samples")


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    chosen = [case for case in cases() if not sys.argv[2:] or case.container in sys.argv[2:]]
    faults = 0
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tags.txt").write_text(CHAPTERS, encoding="utf-8")
        for case in chosen:
            try:
                check(case, Path(sys.argv[1]).resolve(), Path(folder))
            except ValueError as fault:
                print(f"{' '.join(str(it) for it in case if it)}: {fault}", flush=True)
                faults += 1
    print(f"{len(chosen) - faults} of {len(chosen)} files are read or refused as they should be")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
