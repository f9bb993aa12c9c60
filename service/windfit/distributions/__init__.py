"""Probability laws, the families built from them, and the catalogue of families."""
