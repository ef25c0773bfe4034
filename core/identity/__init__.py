"""Telling who a face is from what it does."""
