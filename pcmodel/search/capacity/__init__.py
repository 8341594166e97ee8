"""The search under capacities. It has a task and sources of its own for the same scheduler."""
