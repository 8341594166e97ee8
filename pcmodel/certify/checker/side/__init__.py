"""Lower bounds under side constraints: `problem` rebuilds, then `prices` or `quotas` checks."""
