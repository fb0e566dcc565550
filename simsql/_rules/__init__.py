"""Rule files: reading them, putting them together and checking them."""
