"""From a recipe to a clip, or to keys."""
