"""Named laws with their parameters, ranges and sources."""
