"""Plays audio and MIDI through the VST3 in minihost, a host built on JUCE, and checks its notes and the foot switch.

minihost_midi.py BUNDLE
"""

from __future__ import annotations

import os
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import minihost
import numpy as np
from numpy.typing import NDArray

RATE = 48_000
BLOCK = 256
KEYS = [45, 57, 64, 69]
NOTE_S = 0.6
LATEST_S = 0.05
# A preset loads on another thread, within this many seconds.
PATIENCE_S = 2.0
# The programs of two built-in presets, counted from 0.
CHORDS, MPE = 0, 2

# A sample, and the three bytes of a MIDI message.
Event = tuple[int, int, int, int]


def expect(is_true: bool, fault: str) -> None:
    if not is_true:
        raise SystemExit(f"minihost: {fault}")


def pluck(key: int) -> NDArray[np.float32]:
    """A string that sounds for half of NOTE_S, and is then damped."""
    seconds, frequency = np.arange(int(NOTE_S * RATE)) / RATE, 440 * 2 ** ((key - 69) / 12)
    partials = [np.sin(2 * np.pi * n * frequency * seconds) * np.exp(-(2 + n) * seconds) / n for n in range(1, 13)]
    damping = np.exp(-80 * np.maximum(seconds - NOTE_S / 2, 0))
    return (0.2 * np.sum(partials, axis=0) * damping).astype(np.float32)


def play(plugin: minihost.Plugin, sound: NDArray[np.float32], midi: Sequence[Event] = ()) -> list[Event]:
    """Plays mono sound on an audio thread, with some MIDI in its first block, and gives the MIDI that comes out."""

    def run() -> list[Event]:
        sent = []
        for start in range(0, len(sound), BLOCK):
            block = np.tile(sound[start : start + BLOCK], (2, 1))
            events = plugin.process_midi(block, np.zeros_like(block), list(midi) if start == 0 else [])
            sent += [(start + at, status, first, second) for at, status, first, second in events]
        return sent

    with ThreadPoolExecutor(1) as audio_thread:
        return audio_thread.submit(run).result()


def send(plugin: minihost.Plugin, *midi: Event) -> list[Event]:
    return play(plugin, np.zeros(BLOCK, np.float32), midi)


def mpe_becomes(plugin: minihost.Plugin, value: float) -> bool:
    """Whether the host comes to show this value of the MPE parameter."""
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        send(plugin)
        time.sleep(0.02)
        if plugin.get_param_by_name("MPE") == value:
            return True
    return False


def check_notes(plugin: minihost.Plugin) -> None:
    sent = play(plugin, np.concatenate([np.zeros(int(NOTE_S * RATE), np.float32), *map(pluck, KEYS)]))
    starts, ends = ([event for event in sent if event[1] == status] for status in (0x90, 0x80))
    expect([[event[2] for event in it] for it in (starts, ends)] == [KEYS, KEYS], f"{KEYS} gave {starts} and {ends}")
    delays = [event[0] / RATE - NOTE_S * number for number, event in enumerate(starts, 1)]
    expect(all(0 <= delay < LATEST_S for delay in delays), f"the notes come after {delays} s")


def check_foot_switch(plugin: minihost.Plugin) -> None:
    send(plugin, (9, 0xC3, MPE, 0))
    expect(not mpe_becomes(plugin, 1), "a preset loads while Program change is off")
    plugin.set_param_by_name("Program change", 1)
    for program, mpe in [(MPE, 1), (CHORDS, 0)]:
        sent = send(plugin, (9, 0xC3, program, 0))
        expect(mpe_becomes(plugin, mpe), f"program change {program} loads nothing")
        expect((9, 0xC3, program, 0) in sent, f"program change {program} does not pass: {sent}")


def check_program_menu(plugin: minihost.Plugin) -> None:
    expect(plugin.num_programs == 128, f"there are {plugin.num_programs} programs")
    expect(plugin.get_program_name(127) == "Program 128", "the programs are not named by their numbers")
    plugin.set_param_by_name("Program change", 1)
    for program, mpe in [(MPE, 1), (CHORDS, 0), (MPE, 1)]:
        plugin.program = program
        expect(mpe_becomes(plugin, mpe) and plugin.program == program, f"choosing program {program} loads nothing")
    plugin.set_param_by_name("MPE", 0)
    send(plugin)
    plugin.set_state(plugin.get_state())
    expect(not mpe_becomes(plugin, 1), "the last program loads over a restored state")


def main() -> None:
    with tempfile.TemporaryDirectory() as home:
        os.environ["PLUCKWIRE_HOME"] = home
        for check in (check_notes, check_foot_switch, check_program_menu):
            with minihost.Plugin(os.path.abspath(sys.argv[1]), RATE, BLOCK) as plugin:
                check(plugin)
    print(f"minihost: {len(KEYS)} plucks give their notes, and the foot switch and the program menu load presets")


if __name__ == "__main__":
    main()
