"""From one character to another."""
