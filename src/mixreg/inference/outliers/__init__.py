"""The few rows that no line explains. docs/trust.md gives the rules."""
