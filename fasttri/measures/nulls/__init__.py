"""Null models: the random graphs, the trials, and the statistics behind ``rewire`` and ``significance``."""
