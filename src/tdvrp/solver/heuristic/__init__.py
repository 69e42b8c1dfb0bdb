"""The local search that gives the first plans, and improves on the master's."""
