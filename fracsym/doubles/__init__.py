"""The one way from a formula to doubles: a program with a bound on its error, which NumPy runs and exports print."""
