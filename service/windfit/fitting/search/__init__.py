"""The global search for a family's best parameters."""
