"""The work list: what to do on which drive, and by when."""
