"""The exercise MetropolisChain, which runs a Markov chain with a chosen long-run distribution."""
