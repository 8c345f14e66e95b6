"""Exact algebra on sympy expressions, computed with FLINT. Nothing here knows about epidemics."""
