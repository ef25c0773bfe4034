"""Data preparation, training and evaluation. Not part of the extension zip."""
