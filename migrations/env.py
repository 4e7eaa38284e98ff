"""Alembic's entry point. `pipeline.store.schema.upgrade` supplies an open transaction."""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
context.run_migrations()
