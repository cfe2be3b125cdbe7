"""The asv suite.

asv imports every package below this one. ``compare/`` has no ``__init__.py``, so that asv passes over it.
"""
