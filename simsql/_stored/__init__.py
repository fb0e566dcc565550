"""What is kept in a user's database: the schema `simsql_store`, its format versions and checksums, and summaries."""
