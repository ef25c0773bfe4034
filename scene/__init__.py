"""Blender data to and from arrays."""
