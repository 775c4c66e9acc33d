"""Pictures of plans, searches and lattices, drawn with Matplotlib."""
