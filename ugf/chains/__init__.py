"""Markov chains in continuous time, for the laws of units and for the analyses alike.

`probabilities` solves a small chain at a time or in the long run. It rests on `exponential` for numbers, and
on `formulas` and `sympy_functions` for expressions. `occupancies` lumps like units into one chain, and
`common_event` is the chain of one event on channels with their own tests and repairs.
"""
