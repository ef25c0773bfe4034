"""From a director's words to stages."""
