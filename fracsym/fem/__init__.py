"""The finite element engine. It shares no formula with the exact side."""
