"""From a System to results. Every formula is checked numerically before it is returned."""
