"""What each estimator maximises or matches."""
