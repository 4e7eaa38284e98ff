"""Alembic's entry point. `pipeline.store.server.schema.upgrade` supplies an open transaction."""

from alembic import context

from pipeline.store.server.schema import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
