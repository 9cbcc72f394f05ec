"""The exercise RandomWalk, which estimates the chance that a price ends below a given level."""
