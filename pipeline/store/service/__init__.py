"""What the service stores: a terminal's log, tokens and requests."""
