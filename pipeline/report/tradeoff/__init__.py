"""Day saved against night spent, for a planner who has to choose the night's minutes."""
