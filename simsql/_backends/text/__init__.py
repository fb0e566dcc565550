"""Plans as SQL text: one SELECT, a script, or a macro."""
