"""Expressions and names as people read them: spec text, LaTeX and plot labels."""
