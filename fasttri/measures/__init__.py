"""What follows from a graph's triangles without a solve: counts, coefficients, trusses and null models."""
