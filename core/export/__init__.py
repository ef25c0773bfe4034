"""File formats that Mien writes."""
