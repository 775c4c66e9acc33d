"""Multi-agent search on a grid."""
