"""The exercise VaryingRates, in which a coffee shop's arrival rate changes during the day."""
