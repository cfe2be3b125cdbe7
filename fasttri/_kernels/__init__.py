"""Every compiled function. These modules know arrays only, and check nothing: callers validate."""
