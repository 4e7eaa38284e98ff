"""The default search: take containers out of a plan, and put each back by its cheapest route."""
