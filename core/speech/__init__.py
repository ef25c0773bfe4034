"""From the sound of a voice to the motion of a face."""
