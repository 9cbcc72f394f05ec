"""The exercise SpinWheel, which simulates a prize wheel by looking up random numbers in a table."""
