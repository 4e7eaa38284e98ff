"""Following the day as it goes: serving truck by truck, and replanning after events."""
