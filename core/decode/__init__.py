"""From landmark offsets to template offsets."""
