"""From rules, a pattern and a catalog to a plan, and the passes and strategies that improve it."""
