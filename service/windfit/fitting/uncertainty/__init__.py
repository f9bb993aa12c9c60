"""Sampling error of fits to autocorrelated speeds."""
