"""What shapes, keys and expressions are called. It imports neither torch nor scipy."""
