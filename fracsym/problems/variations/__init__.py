"""Other problems for the same solver: another u, another interval, another order."""
