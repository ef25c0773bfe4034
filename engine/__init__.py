"""What the public calls hand over to: jobs, the character, sources of motion, writers, and the clip."""

from ..core.names import labels

__all__ = ["ADD_ON", "labels"]
ADD_ON = __name__.rpartition(".")[0]
"""The name by which Blender knows the add-on."""
