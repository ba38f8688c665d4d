"""Faria & Soromenho (2010): EM, CEM and SEM compared."""
