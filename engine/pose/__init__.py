"""Pose by Hand."""
