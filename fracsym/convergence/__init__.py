"""Errors, rates and verdicts."""
