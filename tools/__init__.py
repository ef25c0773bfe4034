"""Commands for developing Mien. Not part of the extension zip."""
