"""Densities, cdfs and survival functions, in logs."""
