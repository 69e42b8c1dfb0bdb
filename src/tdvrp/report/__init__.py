"""Plots, LaTeX tables and the HTML report."""
