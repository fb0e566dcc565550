"""What simsql keeps in a user's database: the schema, its format versions, and telling when data changed."""
