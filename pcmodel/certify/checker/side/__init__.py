"""Lower bounds under side constraints: `problem` rebuilds, then `duals` or `quotas` checks."""
