"""The exercise RandomnessTests, which tests whether numbers look independent and uniform."""
