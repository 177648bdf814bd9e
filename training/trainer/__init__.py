"""Trains Pluckwire's networks. `docs/dev/training.md` is the manual."""
