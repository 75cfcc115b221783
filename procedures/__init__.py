"""What to measure and how."""
