"""A graph's triangles, as blocks of pivots: stored, recomputed in each pass, or on Dask workers."""
