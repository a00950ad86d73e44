"""Finds the nearby equation that a solver with a wrong limit does solve."""
