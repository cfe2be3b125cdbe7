"""Link prediction by a learned model, seeded diffusions and the usual baselines, and its evaluation."""
