"""What judges the papers: Monte Carlo error, the scorecard, the recorded run and the article."""
