"""Map, scenario and plan files."""
