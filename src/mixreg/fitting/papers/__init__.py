"""The papers' own ways of fitting and scoring, which the default analysis does not use."""
