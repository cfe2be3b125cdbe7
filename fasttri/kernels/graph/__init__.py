"""Kernels that build and check a graph's rows."""
