"""From a request's bytes to a stored dataset, or a queued analysis or batch."""
