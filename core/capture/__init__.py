"""Readers for recorded facial performances."""
