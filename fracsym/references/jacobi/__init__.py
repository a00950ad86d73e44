"""The two-sided operator and the Laplacian, by weighted Jacobi series."""
