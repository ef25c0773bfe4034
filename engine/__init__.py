"""What the public calls hand over to: jobs, the character, sources of motion, writers, and the clip."""

from ..core import labels

__all__ = ["labels"]
