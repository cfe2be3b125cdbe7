"""How a kernel compiles and runs: the policy, cache, threads, task queue and vector instructions."""
