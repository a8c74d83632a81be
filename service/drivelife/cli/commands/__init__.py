"""One module per group of commands, each with a `typer.Typer` named `app`.

Every module here is imported for `--help`, so each imports the rest of the product inside its
command functions.
"""
