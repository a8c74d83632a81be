"""Words, numbers, links and spreadsheet cells as people read them."""
