"""Submitting a sweep to a cluster as a job, and fetching its results. It imports no Ray."""
