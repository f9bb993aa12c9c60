"""Fit probability distributions to wind speeds."""

from windfit.version import __version__

__all__ = ["__version__"]
