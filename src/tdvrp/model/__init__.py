"""The problem: instances, speeds, plans, results and the checker. Imports no other part."""
