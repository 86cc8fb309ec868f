"""Which design is best: the proven optimum for a goal (`optimize`), and the whole front (`front`).

One call goes through these in turn:

- `problem` and `uses_by_count` put the goal into numbers, and `goals` says what a design is worth.
- `candidates` lists the designs of each group and module, and `conditions` tabulates a sum of products.
- `searches` chooses one of the exact searches in `search`. `descent` has the quick methods.
- `solver` repeats those steps until the optimum is proven, and `front_solver` does them for a front. Where a
  resource does not add up, `by_composition` takes their place. `ways` repeats it all for each choice of
  tests and repairs under a common cause.
- `design` is the result. `progress` keeps the time, and `stopping` improves on a search that was stopped.
"""
