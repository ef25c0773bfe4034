"""glTF and FBX."""
