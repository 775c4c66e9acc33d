"""How far may each robot drive now? Commitments, reservations, stretches and faults."""
