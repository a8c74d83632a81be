"""What the signals show beyond the catalogue: spectrum, effort, friction, wear and backlash."""
