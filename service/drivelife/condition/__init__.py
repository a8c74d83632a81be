"""Beyond the catalogue: friction, wear and backlash, forecasts, and what a change would buy."""
