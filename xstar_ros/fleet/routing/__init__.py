"""By which way, and in which order? The plan in force, and the searches that change it."""
