"""From objects to a fitted, bound character."""
