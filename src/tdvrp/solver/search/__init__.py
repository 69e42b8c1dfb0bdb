"""The tree, and the methods that search it."""
