"""The disk spool that holds samples between a collector and the database.

`frames` is the file format, `folder` a collector's own files, and `writer` the group commit.
"""
