"""Counts the engine's instructions for a hop of 2 ms, and fails if one is over its bound in instructions.csv.

Counts, unlike times, are the same on a busy machine. Usage: instructions.py avx2|neon PATH/TO/workload
The first needs valgrind and a processor with AVX2. The second needs qemu-aarch64 and an aarch64 build.
"""

import csv
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# The difference between two lengths leaves out the start, and the half second after which a silent input rests.
SHORT_MS, LONG_MS, HOP_MS = 800, 1200, 2
QEMU = ["qemu-aarch64", "-cpu", "neoverse-n1", "-L", "/usr/aarch64-linux-gnu"]


def counter(unit: str, program: str) -> list[str]:
    """The start of a command that counts a program's instructions."""
    if unit == "avx2":
        return ["valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=/dev/null"]
    plugin = Path(program).resolve().with_name("instructions.so")
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", plugin, Path(__file__).with_suffix(".c")], check=True)
    return [*QEMU, "-plugin", str(plugin)]


def count(command: list[str]) -> int:
    report = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    (number,) = re.findall(r"I +refs: +([\d,]+)", report)
    return int(number.replace(",", ""))


def main(unit: str, program: str) -> None:
    tool = counter(unit, program)
    with Path(__file__).with_suffix(".csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["unit"] == unit]
    is_within = bool(rows)
    for row in rows:
        commands = [[*tool, program, row["setup"], row["sound"], str(length)] for length in (SHORT_MS, LONG_MS)]
        with ThreadPoolExecutor() as pool:
            short, long = pool.map(count, commands)
        each = (long - short) * HOP_MS // (LONG_MS - SHORT_MS)
        print(f"{unit} {row['setup']:14} {row['sound']:8} {each:9,} instructions a hop, at most {int(row['most']):,}")
        is_within &= 0 < each <= int(row["most"])
    if not is_within:
        raise SystemExit("a count is out of bounds")


if __name__ == "__main__":
    main(*sys.argv[1:])
