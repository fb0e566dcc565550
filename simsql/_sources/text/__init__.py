"""Delimited text: its encoding, its layout, and the types of its columns."""
