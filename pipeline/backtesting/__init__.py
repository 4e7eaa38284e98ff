"""Plays a log of traffic against a block, by first come and by the dispatcher."""
