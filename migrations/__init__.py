"""Alembic's migrations, installed as `yardplan_migrations`."""
