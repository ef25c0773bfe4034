"""Synthetic heads, and the two networks that learn from pictures of them."""
