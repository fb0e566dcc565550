"""Graphs and questions such as users have, against the SQL that they would write by hand."""
