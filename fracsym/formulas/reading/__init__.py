"""From what users type or paste to SymPy. Their text is never executed."""
