"""The flow diagram: what to draw (graph), where the boxes go (placement), and the rest (routing)."""
