"""Code from a derivation: the Python module, and exports to other languages."""
