"""Markov chains, in numbers and in formulas."""
