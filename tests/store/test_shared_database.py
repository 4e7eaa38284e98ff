"""An upgrade of a database that other people use."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import inspect

from pipeline.store.server import schema
from pipeline.store.server.database import make_engine
from pipeline.yard.errors import YardplanError
from testbed.waiting import wait_until
from tests.store.test_upgrade import database_at


def old_database(url, revision="0003"):
    engine = database_at(url, revision)
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE TABLE alembic_version AS SELECT * FROM yardplan_version")
        connection.exec_driver_sql("DROP TABLE yardplan_version")
    return engine


def test_it_names_who_is_in_the_way_lets_readers_by_and_goes_on_afterwards(postgres_url):
    engine, said = old_database(postgres_url), []
    with ThreadPoolExecutor() as pool, engine.connect() as analyst, engine.connect() as reader:
        process = analyst.exec_driver_sql("SELECT pg_backend_pid()").scalar()
        analyst.exec_driver_sql("SELECT * FROM run_summary")
        upgrade = pool.submit(schema.upgrade, engine, said.append)
        wait_until(lambda: said, "the upgrade to speak")
        reader.exec_driver_sql("SET statement_timeout = '30s'")
        assert reader.exec_driver_sql("SELECT * FROM run_summary").all() == []
        reader.commit()
        analyst.commit()

        assert upgrade.result() == "0003"
    assert f"role yardplan (process {process}, " in said[0]
    assert "open on blocks, plans, run_summary, runs" in said[0]
    engine.dispose()


def test_it_gives_up_with_nothing_changed(database_url):
    engine = old_database(database_url)
    with engine.connect() as other:
        other.exec_driver_sql("DELETE FROM plans")
        with pytest.raises(YardplanError, match=r"nothing was upgraded, because (role|another)"):
            schema.upgrade(engine, patience=0)
        assert schema.stored_revision(other) == "0003"
    engine.dispose()


def test_a_role_with_every_table_keeps_working_and_one_with_some_is_named(
    postgres_url, session_postgres, yardplan
):
    engine, said = old_database(postgres_url), []
    whole, part = (f"{kind}_{engine.url.database}" for kind in ("whole", "Part:%"))
    with engine.begin() as connection:
        connection.connection.execute(
            f"CREATE ROLE {whole} LOGIN PASSWORD '{session_postgres.password}';"
            f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {whole};"
            f'CREATE ROLE "{part}"; GRANT SELECT ON runs TO "{part}";'
            "INSERT INTO runs VALUES (1, NULL, '2027-03-15', 'local', now())"
        )
    schema.upgrade(engine, said.append)

    yardplan.use(database=postgres_url.replace("yardplan:", f"{whole}:"))
    yardplan("report", 1)
    [note] = said
    with engine.begin() as connection:
        allowed = ("SELECT has_table_privilege(%s, 'replans', 'SELECT')", (part,))
        assert not connection.exec_driver_sql(*allowed).scalar()
        connection.connection.execute(note[note.index("GRANT") :])
        assert connection.exec_driver_sql(*allowed).scalar()
    engine.dispose()


@pytest.mark.parametrize("theirs", ["0008", "ae1027a6acf"])
def test_another_programs_version_table_is_left_alone(database_url, theirs):
    engine = make_engine(database_url)
    with engine.begin() as connection:
        connection.exec_driver_sql("CREATE TABLE alembic_version (version_num VARCHAR(32))")
        connection.exec_driver_sql(f"INSERT INTO alembic_version VALUES ('{theirs}')")
    assert schema.upgrade(engine) is None
    with engine.connect() as connection:
        assert schema.stored_revision(connection) == schema.known_revisions()[-1]
        assert connection.exec_driver_sql("SELECT * FROM alembic_version").all() == [(theirs,)]
    engine.dispose()


@pytest.mark.parametrize("revision", ["0003", "0005", "0008"])
def test_a_stored_database_moves_to_our_own_version_table(database_url, revision):
    engine = old_database(database_url, revision)
    assert schema.upgrade(engine) == revision
    assert {"alembic_version", "yardplan_version"} & set(inspect(engine).get_table_names()) == {
        "yardplan_version"
    }
    engine.dispose()


def test_the_owner_owns_what_a_superuser_adds_and_views_keep_their_options(
    postgres_url, session_postgres
):
    admin = make_engine(postgres_url)
    owner = f"owner_{admin.url.database}"
    with admin.begin() as connection:
        connection.connection.execute(
            f"CREATE ROLE {owner} LOGIN PASSWORD '{session_postgres.password}';"
            f"GRANT CREATE ON SCHEMA public TO {owner}"
        )
    engine = old_database(postgres_url.replace("yardplan:", f"{owner}:"))
    with engine.begin() as connection:
        connection.exec_driver_sql("ALTER VIEW run_summary SET (security_barrier = true)")
    schema.upgrade(admin)
    with engine.connect() as connection:
        found = connection.exec_driver_sql(
            "SELECT relname, relowner::regrole::text, reloptions FROM pg_class "
            "WHERE relnamespace = 'public'::regnamespace"
        ).all()
    assert {role for _, role, _ in found} == {owner}
    assert [(name, own) for name, _, own in found if own] == [
        ("run_summary", ["security_barrier=true"])
    ]
    engine.dispose()
    admin.dispose()
