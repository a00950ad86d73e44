"""The boundary value problem L u + q u = f: its standard form, how it is stated, and how it is recognised."""
