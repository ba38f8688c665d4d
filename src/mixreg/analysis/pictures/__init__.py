"""The figures of one fit. `mixreg.plots` is their public face."""
