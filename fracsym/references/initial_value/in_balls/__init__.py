"""Solves an initial value problem in Arb's balls, and bounds its error. docs/methods/digits.md has the proof."""
