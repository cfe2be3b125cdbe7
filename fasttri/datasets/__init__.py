"""Graphs to try things on: built in, generated, or downloaded."""

from fasttri.datasets.built_in import karate, rmat, wheel

__all__ = ["karate", "rmat", "wheel"]
