"""Training clips, and the models that learn to generate them."""
