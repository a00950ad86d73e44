"""Errors to rates to a verdict: numbers in, words out. docs/methods/verdicts.md states the principles."""
