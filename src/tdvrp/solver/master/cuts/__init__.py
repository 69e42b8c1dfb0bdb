"""Cut families. Each module holds one family: its coefficients and its separation."""
