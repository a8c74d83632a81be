"""The makers' formulas as pure functions on arrays: no database, clock or network."""
