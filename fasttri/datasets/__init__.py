"""Graphs to try things on: built in, generated, or downloaded."""

from fasttri.datasets.built_in import karate, rmat, wheel
from fasttri.datasets.download import load, names

__all__ = ["karate", "load", "names", "rmat", "wheel"]
