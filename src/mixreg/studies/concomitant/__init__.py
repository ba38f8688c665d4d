"""Vaňkátová: mixtures with and without concomitant variables."""
