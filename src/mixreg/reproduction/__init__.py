"""What all studies share: plans, seeds, storage, Monte Carlo error, scorecard and report."""
