"""The exercise GibbsSampler, which samples a bivariate normal one coordinate at a time."""
