"""Models of who a face is and what it does."""
