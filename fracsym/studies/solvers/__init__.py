"""Callables, programs and saved files, behind one protocol; and the fields that they give."""
