"""The search for `reach`. It runs on the same scheduler, with a task and sources of its own."""
