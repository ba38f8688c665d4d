"""What people ask of a fit: tests of terms, effects, curves, memberships and later outcomes."""
