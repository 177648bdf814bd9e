"""Trains Pluckwire's networks. `docs/training.md` is the manual."""
