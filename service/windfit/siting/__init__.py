"""From a wind climate to what siting needs: shear, energy, extremes and exports."""
