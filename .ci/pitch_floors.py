"""Fails unless the pitch scorer's JSON, on standard input, is within the bounds on frame error."""

import json
import sys

MOST_FRAME_ERROR = {
    "speech/clean": 5.8,
    "speech/white-0dB": 6.5,
    "speech/babble-10dB": 6.7,
    "speech/babble-0dB": 18.6,
    "singing/clean": 2.9,
}


def main() -> None:
    figures = json.load(sys.stdin)
    for name, most in MOST_FRAME_ERROR.items():
        print(f"{name:20} frame error {figures[name]['ffe']:5.2f}, at most {most}")
    if any(not figures[name]["ffe"] <= most for name, most in MOST_FRAME_ERROR.items()):
        raise SystemExit("a frame error is over its bound")


if __name__ == "__main__":
    main()
