"""Ways to find good centers. None of them proves anything, and none knows of the scheduler."""
