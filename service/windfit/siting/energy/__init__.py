"""Gross energy of one turbine."""
