"""The job queue and the worker processes that serve it."""
