"""From a checked equation to a result: one solve, the choice of γ, and a series of solves."""
