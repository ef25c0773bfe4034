"""The one exception that Mien raises on purpose."""


class MienError(Exception):
    """Bad input or a broken install. The message names the cause and the remedy."""
