"""Plan files: written as work instructions, and read back to be verified."""
