"""The restricted master with its cuts and LP back ends, and column generation over it."""
