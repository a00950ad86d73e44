"""What is measured and expected for each kind of problem and solver."""
