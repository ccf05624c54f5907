"""Doing the work: searches, stress tests and parts of screenings, a turn at a time."""
