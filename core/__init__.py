"""Arrays in, arrays out. Nothing in here knows Blender."""
