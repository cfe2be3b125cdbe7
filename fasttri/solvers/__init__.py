"""Perron vectors of homogeneous, order-preserving maps. These modules know operators, never graphs."""
