"""Kernels of the eigensolvers."""
