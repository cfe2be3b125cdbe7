"""The ``fasttri`` command: a thin layer over the public functions."""

from fasttri.cli.running import main

__all__ = ["main"]
