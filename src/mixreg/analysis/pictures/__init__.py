"""The figures of one fit. `analysis.plots` is their public face."""
