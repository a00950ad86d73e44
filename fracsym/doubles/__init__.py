"""Formulas in several variables as programs in double precision, which NumPy runs and the exports print."""
