"""Plays a log of traffic against a block or a terminal, by plain rules and by the dispatcher."""
