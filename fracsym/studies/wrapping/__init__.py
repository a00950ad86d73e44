"""Finds the wrapper that a solver needs, if it takes or returns something else than a study expects."""
