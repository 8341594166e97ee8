"""The search over radii: heuristics push the upper bound down, and proofs push the lower one up."""
