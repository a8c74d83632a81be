"""What the samples say of themselves: whether they obey physics, and how well they fix the life."""
