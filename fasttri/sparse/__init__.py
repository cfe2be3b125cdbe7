"""Sparse matrices, in the form that the kernels take."""
