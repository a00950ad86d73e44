"""Reference values to a requested number of digits."""
