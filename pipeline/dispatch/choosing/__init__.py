"""What a terminal chooses: places at the gate, blocks for cranes, and each next step."""
