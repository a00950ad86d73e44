"""The Neumann series of the integral equation, summed to any precision."""
