"""Reads the text and the array files in which solvers save their results."""
