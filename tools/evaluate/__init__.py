"""Measures the product on characters and expressions that nothing was trained on."""
