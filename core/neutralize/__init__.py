"""Takes the expression out of a face."""
