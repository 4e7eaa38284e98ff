"""Housekeeping: the re-routing search, with a price on the yard that it leaves."""
