"""A graph's triangles, as blocks of pivots that are kept or found afresh in each pass."""
