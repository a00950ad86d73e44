"""Tables, plots, reports and generated code."""
