"""Ghanem, Hatefi & Usefi: ridge and Liu-type estimators, simulated and on bone data."""
