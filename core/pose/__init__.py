"""Faces that are posed by hand."""
