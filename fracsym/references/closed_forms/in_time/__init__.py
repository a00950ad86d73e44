"""Closed forms and series for problems in time with given data."""
