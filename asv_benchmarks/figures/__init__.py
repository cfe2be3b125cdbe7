"""The times and sizes of docs/performance.md: ours beside peers and yardsticks, on two threads.

In each table of calls, the first is the one that ``asv_benchmarks.ratios`` divides the others by.
"""
