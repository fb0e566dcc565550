"""SQL for each kind of rule step as it is written, with the pattern as tables.

The CTEs that are made here start with an underscore, as no step's name can.
"""
