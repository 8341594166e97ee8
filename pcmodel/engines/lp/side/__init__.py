"""The LP and branch and bound under side constraints, by the rules of `DualTree`.

`node` works out what a node has left to do, `relaxation` solves that roughly, `judging` rounds the
duals and applies the exact rules, and a `workspace` holds all three. `branching` walks the tree as
`history` advises. Each kernel is kept small, as one that outlasts a time limit is never cached.
"""
