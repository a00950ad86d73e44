"""Solves an initial value problem in Arb's balls, and bounds its error. docs/methods/error-bounds.md has the proof."""
