"""Files that hold a whole graph, as graph tools write them."""
