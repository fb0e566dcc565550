"""Many patterns over one graph, with results that survive a kill."""
