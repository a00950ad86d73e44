"""Closed forms, the singular splitting and manufactured solutions."""
