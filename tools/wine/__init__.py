"""Installs the Windows zip under Wine, and uses it there."""
