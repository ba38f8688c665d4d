"""Compiled loops on plain arrays. `driver` is the way in."""
