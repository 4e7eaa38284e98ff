"""Day saved against housekeeping done, for a planner who has to choose its minutes."""
