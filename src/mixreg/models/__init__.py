"""Estimators and the statistics around them."""
