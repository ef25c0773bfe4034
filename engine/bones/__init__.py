"""What a character's bones can do."""
