"""Sites that fill up. A solution is then an assignment, and not only a choice of centers.

`problem` is one radius as data. `packing` searches it for trips, `patterns` bounds it, and
`clauses` and `exact` decide it by SAT and by OR-Tools. `flows` divides demand among fixed centers,
and `shortening` tidies trips.
"""
