"""Set-up in the browser: what its pages change in the fleet, and what needs an admin's eye."""
