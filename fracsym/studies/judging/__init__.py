"""Errors to rates to a verdict: numbers in, words out. docs/verdicts.md states the principles."""
