"""The compiled loops that serve the plain normal model alone."""
