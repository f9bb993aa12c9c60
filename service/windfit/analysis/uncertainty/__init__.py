"""How far a fit and a ranking can be trusted."""
