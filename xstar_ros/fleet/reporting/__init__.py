"""What do we tell people? This package only reads."""
