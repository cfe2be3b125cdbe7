"""Kernels of the measures that need no solve."""
