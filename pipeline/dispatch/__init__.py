"""Chooses steps truck by truck, with no plan for the rest of the day."""
