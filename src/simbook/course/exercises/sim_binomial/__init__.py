"""The exercise SimBinomial, which counts faulty phones by adding up Bernoulli trials."""
