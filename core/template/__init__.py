"""The head that every model lives on, and its landmarks."""
