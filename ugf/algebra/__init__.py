"""Tables of terms, and how two of them compose: pair the terms, apply an operator, reduce.

- Distributions reduce by collecting like terms. `terms` holds them, `operators` and `compose` combine them,
  `convolution` adds many at once on a lattice, and `demand` judges their levels. `ufunction` is their public
  form, and `printing` writes it out.
- Sets of designs reduce by dropping the dominated. `designs` composes them, with the filter in `pareto` and,
  for small whole resources, the table in `bellman`. `triplets` is a public form, for work by hand.
- `numbers` keeps decimals exact, `symbolic` compares formulas, and `elementwise` calls a user's function.
  `quadrature` integrates and averages over time.
"""
