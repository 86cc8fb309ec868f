"""The time to the first system failure, while repairs go on.

`modules` splits a system into independent modules in series. For one with repair, `units` makes a Markov
chain of each group, and `joint` joins them, in states that `state_codes` numbers. `transient` solves that
chain at a time, by `uniformization` or by `chebyshev`, and `all_time` solves it for the mean life. `mission`
puts the modules together again. `causes` makes a chain of a common cause across different repairs.
"""
