"""Summaries: bisimulation quotients, stored in the database, on which patterns match with the same answer.

`coverage` says what a pattern needs, `building` computes a quotient for it, and `routing` decides for each
match whether one is used.
"""
