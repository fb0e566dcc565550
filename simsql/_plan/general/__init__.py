"""The general form: SQL for each kind of rule step, with the pattern as tables.

The CTEs that are made here start with an underscore, as no step's name can.
"""
