"""The exercise DerivedDistribution, which simulates a function of several random variables."""
