"""The designs of each group and module that can be part of an optimum.

`counts` lists the ways to fill a group, `listing` makes designs of them, and `small_groups` does both for
many groups at once. `dominance` says what may be pruned on. `composition` joins designs for each module,
or `nominal` where a resource does not add up. `moments` makes them curves over time, for proof tests.
`frequency` compares all designs by their failure frequency.
"""
