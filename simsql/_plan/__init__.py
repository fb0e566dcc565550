"""From rules, a pattern and a catalog to a plan, and the passes that improve it."""
