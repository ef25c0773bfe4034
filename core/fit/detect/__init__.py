"""Finds a face, and lays the template on it."""
