"""Follows a face through a video, and solves what it does."""
