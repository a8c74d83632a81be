"""PostgreSQL storage. All SQL lives here, in `sql/` and `migrations/`."""
