"""The paper's depth-first search, which also makes every block's baseline."""
