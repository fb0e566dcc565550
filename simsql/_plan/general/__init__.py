"""The general form: SQL for each kind of rule step, with the pattern as tables."""
