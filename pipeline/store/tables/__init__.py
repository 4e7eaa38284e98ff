"""The tables, as SQLAlchemy declares them. Alembic makes them, and a test holds the two equal."""
