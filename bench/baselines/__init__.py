"""What simsql is measured against. Each takes a graph's files and a pattern, and starts from nothing."""
