"""The migrations against the declared tables, and databases of another version."""

from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pkgutil import iter_modules

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect

from pipeline.store import tables
from pipeline.store.server import schema
from pipeline.store.server.database import make_engine, open_database
from pipeline.store.tables.runs import Base
from pipeline.yard.errors import YardplanError


@pytest.fixture
def engine(database_url):
    engine = make_engine(database_url)
    yield engine
    engine.dispose()


def test_migrated_schema_equals_the_declared(engine):
    for module in iter_modules(tables.__path__, f"{tables.__name__}."):
        import_module(module.name)
    schema.upgrade(engine)

    with engine.connect() as connection:
        options = {"compare_type": True, "compare_server_default": True}
        options["version_table"] = schema.VERSION_TABLE
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, Base.metadata) == []
        # Alembic does not compare primary keys.
        for table in Base.metadata.sorted_tables:
            migrated = inspect(connection).get_pk_constraint(table.name)["constrained_columns"]
            assert migrated == table.primary_key.columns.keys(), table.name


def test_commands_that_upgrade_at_once_do_it_once(yardplan, database_url):
    yardplan.use(database=database_url)
    with ThreadPoolExecutor() as pool:
        said = [done.stderr for done in pool.map(lambda _: yardplan("db", "upgrade"), range(2))]

    assert sorted("already" in words for words in said) == [False, True]


@pytest.mark.parametrize(
    ("revision", "advice"),
    [("0001", "behind .* run `yardplan db upgrade`"), ("9999", "newer .* upgrade yardplan")],
)
def test_database_of_another_version_says_what_to_do(engine, database_url, revision, advice):
    schema.upgrade(engine)
    with engine.begin() as connection:
        connection.exec_driver_sql(f"UPDATE yardplan_version SET version_num = '{revision}'")

    with pytest.raises(YardplanError, match=advice):
        open_database(database_url, create=True)


def test_only_sqlite_is_given_tables_unasked(sqlite_url, postgres_url):
    with pytest.raises(YardplanError, match="there is no database"):
        open_database(sqlite_url)
    assert inspect(open_database(sqlite_url, create=True)).has_table("plans")
    with pytest.raises(YardplanError, match="no yardplan tables yet"):
        open_database(postgres_url, create=True)
