"""Figures that repeat exactly. asv takes a rise for a loss, so each is tracked so that worse is higher."""
