"""What each column measures, in which unit and at which height."""
