"""Fails unless the pitch scorer's JSON, on standard input, is within the bounds on frame error."""

import json
import sys

MOST_FRAME_ERROR = {
    "speech/clean": 6.0,
    "speech/white-0dB": 8.2,
    "speech/babble-10dB": 8.0,
    "speech/babble-0dB": 22.0,
    "singing/clean": 3.2,
}


def main() -> None:
    figures = json.load(sys.stdin)
    for name, most in MOST_FRAME_ERROR.items():
        print(f"{name:20} frame error {figures[name]['ffe']:5.2f}, at most {most}")
    if any(not figures[name]["ffe"] <= most for name, most in MOST_FRAME_ERROR.items()):
        raise SystemExit("a frame error is over its bound")


if __name__ == "__main__":
    main()
