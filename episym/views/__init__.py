"""Results as JSON and as a terminal summary. These do no mathematics."""
