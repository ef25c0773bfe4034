"""What goes on top of any motion."""
