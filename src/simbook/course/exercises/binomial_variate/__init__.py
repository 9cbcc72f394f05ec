"""The exercise BinomialVariate, which draws Bernoulli trials and binomial counts."""
