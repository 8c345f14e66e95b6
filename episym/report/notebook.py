"""Results as mathematics in Jupyter."""
