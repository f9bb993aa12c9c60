"""An analysis as a file for a spreadsheet or for wind-farm software."""
