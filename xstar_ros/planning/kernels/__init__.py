"""The inner loops, in C++: work that runs per cell or per search state."""
