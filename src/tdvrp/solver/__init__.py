"""Branch-cut-and-price. docs/algorithm.md gives the reason behind every rule that prunes."""
