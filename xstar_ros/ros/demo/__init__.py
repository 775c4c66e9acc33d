"""The demo: the real nodes, a fleet driving to its goals, and a picture in the terminal."""
