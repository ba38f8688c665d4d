"""Models written as formulas over the columns of a table."""
