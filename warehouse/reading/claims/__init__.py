"""Claims as they come: listings, loss runs and size-of-loss tables, each turned into rows of claim_sizes."""
