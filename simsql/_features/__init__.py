"""What is built on matching."""
