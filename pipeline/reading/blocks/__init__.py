"""The last stage of reading: from units to blocks, with their order, geometry and rules."""
