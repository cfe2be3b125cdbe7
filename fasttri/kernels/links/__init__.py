"""Kernels for link prediction. ``indptr`` and ``indices`` always hold a symmetric CSR with sorted rows."""
