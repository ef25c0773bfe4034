"""Motion from a label, a text, beats or a gap."""
