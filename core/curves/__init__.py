"""From a value on every frame to a few shapes, weights and keyframes."""
