"""What the cranes really did: move histories, set against plans and fitted to."""
