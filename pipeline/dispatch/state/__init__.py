"""What a terminal knows: its blocks, visits and cranes, and the steps under way."""
