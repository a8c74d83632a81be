"""What other settings, another duty or another screw would give. Nothing here stores anything."""
