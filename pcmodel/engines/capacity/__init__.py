"""Sites that fill up. A solution is then an assignment, and not only a set of centers.

`packing` searches a model for an assignment, and `patterns` bounds it. `flows` divides demand among
fixed centers, and `shortening` tidies an assignment. The back ends decide such models exactly.
"""
