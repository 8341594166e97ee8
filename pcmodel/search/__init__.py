"""Closing the gap between a task's bounds.

Read it in this order: `task` (the question, and how answers change its `bounds`), `steps` (what a
subsolver offers), `scheduler` (the loop), `policy` (which step goes next), then `subsolvers`.
"""
