"""What a face is asked to do, in action units."""
