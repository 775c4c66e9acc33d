"""From an occupancy grid and poses in metres to a lattice and its cells, and back."""
