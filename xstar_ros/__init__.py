"""Anytime multi-robot path planning with X*."""
