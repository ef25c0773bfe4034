"""Mesh geometry on plain arrays."""
