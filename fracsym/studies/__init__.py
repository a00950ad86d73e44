"""Studies: a solver is run, its errors are measured and judged, and its fault is diagnosed."""
