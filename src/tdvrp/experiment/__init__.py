"""From the config to jobs, and from their results to tables and a comparison with the paper."""
