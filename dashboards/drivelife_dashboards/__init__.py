"""Grafana dashboards as code, their provisioning files, and pushing them to a server."""
