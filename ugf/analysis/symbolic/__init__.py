"""Formulas and derivatives, by the same engine on sympy expressions."""
