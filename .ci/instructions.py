"""Counts the engine's instructions for a hop of 2 ms, and fails if one is over its bound in instructions.csv.

Counts, unlike times, are the same on a busy machine. Usage: instructions.py avx2|neon PATH/TO/workload
The first needs valgrind and a processor with AVX2. The second needs qemu-aarch64 and an aarch64 build.
"""

import csv
import re
import subprocess
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

# The difference between two lengths leaves out the start, and the half second after which a silent input rests.
SHORT_MS, LONG_MS, HOP_MS = 800, 1200, 2
QEMU = ["qemu-aarch64", "-cpu", "cortex-a72", "-L", "/usr/aarch64-linux-gnu"]


def under_valgrind(command: list[str]) -> int:
    tool = ["valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=/dev/null"]
    report = subprocess.run([*tool, *command], capture_output=True, text=True, check=True).stderr
    (count,) = re.findall(r"I +refs: +([\d,]+)", report)
    return int(count.replace(",", ""))


def under_qemu(command: list[str]) -> int:
    """The log lists each block of code once, and then has a line for each time that it runs."""
    sizes: Counter[int] = Counter()
    runs: Counter[bytes] = Counter()
    start = None
    with subprocess.Popen([*QEMU, "-d", "in_asm,exec,nochain", *command], stderr=subprocess.PIPE) as qemu:
        for line in qemu.stderr or []:
            if line.startswith(b"Trace"):
                runs[line] += 1
                start = None
            elif line.startswith(b"0x"):
                if start is None:
                    start = int(line.split(b":")[0], 16)
                    sizes[start] = 0
                sizes[start] += 1
    if qemu.returncode:
        raise SystemExit(f"{command} failed under qemu")
    return sum(sizes[int(line.split(b"/")[1], 16)] * times for line, times in runs.items())


def main(unit: str, program: str) -> None:
    count = {"avx2": under_valgrind, "neon": under_qemu}[unit]
    with Path(__file__).with_suffix(".csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["unit"] == unit]
    is_within = True
    for row in rows:
        commands = [[program, row["setup"], row["sound"], str(length)] for length in (SHORT_MS, LONG_MS)]
        with ThreadPoolExecutor() as pool:
            short, long = pool.map(count, commands)
        each = (long - short) * HOP_MS // (LONG_MS - SHORT_MS)
        print(f"{unit} {row['setup']:14} {row['sound']:8} {each:9,} instructions a hop, at most {int(row['most']):,}")
        is_within &= 0 < each <= int(row["most"])
    if not is_within:
        raise SystemExit("a count is out of bounds")


if __name__ == "__main__":
    main(*sys.argv[1:])
