"""What the analysis finds, as immutable records. Whatever is missing has a `reason` beside it."""
