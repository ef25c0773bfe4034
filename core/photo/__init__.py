"""Faces in photographs: where they are, their normals, and their expression."""
