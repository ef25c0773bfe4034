"""What is stored, and keeping it whole. It imports neither torch nor scipy."""
