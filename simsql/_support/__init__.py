"""What every layer uses: errors, SQL trees, the connection, files and the terminal."""
