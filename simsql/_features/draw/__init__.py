"""Pictures of a pattern beside its matches: SVG, DOT, a page of its own, or a notebook cell."""
