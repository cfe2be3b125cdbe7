"""The compiled algorithms. They know arrays only, allocate nothing and check nothing: callers validate."""
