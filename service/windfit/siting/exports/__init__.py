"""Writers of the files that wind-farm software opens."""
