"""The exercise DiscreteTables, which samples five small discrete distributions."""
