"""Names the fault of a solver that has failed its study."""
