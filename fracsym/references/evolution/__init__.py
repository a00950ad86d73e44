"""The reference of a problem in space and time: spectral elements, marched with the panels of the stepper."""
