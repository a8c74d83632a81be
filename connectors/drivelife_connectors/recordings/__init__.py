"""Recording files, as machines and people save them.

A file is read in two passes. The first parses the wanted columns into temporary storage (`reader`,
then `wide`, `log` or a vendor's module). The second sorts the rows and yields blocks (`track`,
`recording`). Nothing is imported here, so that `options` and `limits` load quickly.
"""
