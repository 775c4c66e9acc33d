"""The `auto` planner: X* with help for the windows that it cannot afford."""
