"""Pictures of a fit. Each function returns a Matplotlib figure."""

from mixreg.analysis.plots import criteria, curves, frequencies, lines, residuals, rootogram

__all__ = ["criteria", "curves", "frequencies", "lines", "residuals", "rootogram"]
