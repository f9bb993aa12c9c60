"""Extreme wind."""
