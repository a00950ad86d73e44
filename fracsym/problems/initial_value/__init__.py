"""Equations in time alone, as systems of integral equations."""
