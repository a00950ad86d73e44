"""Names a fault from the values that a solver has returned, without running it again."""
