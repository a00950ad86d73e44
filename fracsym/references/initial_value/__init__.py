"""Initial value problems, by collocation on panels with the past as a sum of exponentials."""
