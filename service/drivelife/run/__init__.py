"""The whole service on one machine: each role in a process of its own, under one supervisor."""
