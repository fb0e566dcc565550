"""Why a node matches or does not, and which nodes break a pattern taken as a schema."""
