"""The immutable graph: its data, how it is built, and its index of labels."""

from fasttri.pickles import old_class as __getattr__  # noqa: F401 (the first pickles name graph.Graph)
