"""The database as a whole: its address, its connections, and the version of its schema."""
