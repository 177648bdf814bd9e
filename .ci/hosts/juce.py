"""Loads the VST3 in pedalboard, a host built on JUCE, and opens a released state in it.

juce.py BUNDLE STATE
"""

from __future__ import annotations

import json
import struct
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pedalboard


def preset_with(empty: bytes, state: bytes) -> bytes:
    """A VST3 preset for the same plugin as another, which holds this state."""
    identity, start = empty[:40], 48
    index = b"List" + struct.pack("<i", 1) + b"Comp" + struct.pack("<qq", start, len(state))
    return identity + struct.pack("<q", start + len(state)) + state + index


def state_in(preset: bytes) -> Any:
    return json.JSONDecoder().raw_decode(preset[preset.index(b'{"') :].decode(errors="replace"))[0]


def main() -> None:
    bundle, stored = sys.argv[1], Path(sys.argv[2]).read_bytes()
    plugin: Any = pedalboard.load_plugin(bundle)
    released = json.loads(stored)["params"]
    # It probes every parameter that it does not take for a MIDI controller, which for those would last half a minute.
    if not len(released) <= len(plugin.parameters) < 2 * len(released):
        raise SystemExit(f"pedalboard probes {len(plugin.parameters)} parameters")
    for channels in (1, 2):
        sound = np.random.default_rng(1).uniform(-0.1, 0.1, (channels, 48_000)).astype(np.float32)
        if not np.array_equal(plugin(sound, 48_000), sound):
            raise SystemExit(f"the sound of {channels} channels does not pass unchanged")
    plugin.preset_data = preset_with(plugin.preset_data, stored)
    plugin(sound, 48_000)
    saved = state_in(plugin.preset_data)["params"]
    if changed := {name: saved[name] for name, value in released.items() if saved[name] != value}:
        raise SystemExit(f"the released state opens with other values: {changed}")
    print(f"pedalboard: sound passes, and all {len(released)} values of the released state come back")


if __name__ == "__main__":
    main()
