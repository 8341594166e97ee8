"""Exit statuses. They are part of the interface."""

ANSWERED = 0
CHECK_FAILED = 1
BAD_INPUT = 2
INFEASIBLE = 3
INTERRUPTED = 130
