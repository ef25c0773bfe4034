"""Fits the confidence of a fit to the verdicts of the two scorers that lie beside the data."""
