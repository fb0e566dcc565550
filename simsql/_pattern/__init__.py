"""Patterns: their shape, their syntax and their conditions."""
