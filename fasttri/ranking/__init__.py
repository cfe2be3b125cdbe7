"""Centralities, sweeps and summaries: from a user's arguments, through a solve, to a result."""
