"""Reads equations, conditions and names as users type them."""
