"""The data and the training of lip sync."""
