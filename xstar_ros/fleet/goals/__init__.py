"""Where should each robot end? Admission, queues, places and dwell."""
