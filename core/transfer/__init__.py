"""Carries motion from one face to another."""
