"""The networks that generate landmark motion."""
