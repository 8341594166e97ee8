"""Baselines from the literature, cross-checks and benchmark suites."""
