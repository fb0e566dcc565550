"""The same rules on Apache Spark. Importing this package does not import pyspark; its modules may."""
