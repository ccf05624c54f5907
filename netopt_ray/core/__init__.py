"""Search spaces, the ranking of candidates, the contracts and the run loop."""
