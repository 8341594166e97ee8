"""Closing the gap between a task's bounds.

Read it in this order: `task` (the question, and how answers change its `bounds`), `steps` (what a
source of work offers), `scheduler` (the loop), `policy` (who goes next), then `subsolvers`.
"""
