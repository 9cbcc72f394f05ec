"""The exercise RandomDigits, which reads numbers from a printed table of random digits."""
