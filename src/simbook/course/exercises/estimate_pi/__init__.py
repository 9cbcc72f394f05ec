"""The exercise EstimatePi, which estimates π from the proportion of darts that land in a circle."""
