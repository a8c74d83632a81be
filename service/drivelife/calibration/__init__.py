"""What the stored samples propose for a drive's description. Nothing here changes anything."""
