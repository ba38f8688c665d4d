"""Measurements of speed and of statistical behaviour. `make bench` runs them all."""
