"""What runs or prints a plan."""
