"""The asv suite, which docs/benchmarks.md describes. It uses only fasttri's public names."""
