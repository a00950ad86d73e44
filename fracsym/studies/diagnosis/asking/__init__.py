"""Names a fault by running the solver on other problems."""
