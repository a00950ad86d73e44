"""The true errors of a solver's values, in each norm and from mesh to mesh."""
