"""Turns what users type or paste into SymPy expressions. Their text is never executed."""
