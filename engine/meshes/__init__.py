"""Calls that make a new head."""
