"""Tasks and deadlines, the workers that take them, and how far they have come."""
