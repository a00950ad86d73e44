"""Formulas: reading them safely, and finding their pieces and local behaviour."""
