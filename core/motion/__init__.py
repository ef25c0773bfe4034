"""Sources of landmark motion."""
