"""From a sample to parameters and scores."""
