"""The offsets of a character's objects on some frames. Nothing here holds Blender's data, so the worker can run it."""
