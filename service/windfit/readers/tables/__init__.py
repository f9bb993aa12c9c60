"""Rows of cells to named columns. Nothing here decides what a column measures."""
