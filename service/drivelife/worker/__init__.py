"""The role that turns stale time into sums, gaps, events and statuses."""
