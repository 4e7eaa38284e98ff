"""What our transport changes in kombu's. Each test fails if a new kombu passes it by."""

import pytest

from pipeline.queue.broker import MESSAGE_VERSION, Broker
from pipeline.store.work.tasks import Work


@pytest.fixture
def channel(redis_server):
    """On a queue that holds the tasks 1 and 2, with room to take one at a time."""
    broker = Broker("id.home", f"{redis_server.url}?client_name=yard&socket_read_size=4096")
    broker.publish([Work(1, stage=1), Work(2, stage=2)])
    with broker.app.connection_for_read() as connection:
        connection.default_channel.basic_qos(prefetch_count=1)
        yield connection.default_channel
    broker.app.close()


def take(channel):
    message = channel.basic_get(f"yardplan.v{MESSAGE_VERSION}.id.home")
    return message, message.decode()[0]


def test_a_message_that_is_handed_back_is_the_next_one_taken(channel):
    message, task = take(channel)
    message.requeue()

    assert take(channel)[1] == task == [1]


def test_a_message_that_is_taken_the_moment_it_is_back_can_be_handed_back_again(
    channel, monkeypatch
):
    rival, taken = channel.connection.client.channel(), []
    restore = channel.qos.restore_by_tag

    def restore_and_lose_the_race(*arguments, **options):
        restore(*arguments, **options)
        taken.append(take(rival)[0])

    monkeypatch.setattr(channel.qos, "restore_by_tag", restore_and_lose_the_race)
    take(channel)[0].requeue()
    taken[0].requeue()

    assert take(rival)[1] == [1]


@pytest.mark.parametrize("end", ["ack", "requeue"])
def test_an_end_that_redis_missed_still_frees_the_process(channel, redis_server, end):
    message, _ = take(channel)
    assert not channel.qos.can_consume()
    redis_server.stop()
    getattr(message, end)()

    assert channel.qos.can_consume()


def test_every_connection_has_the_options_of_the_url(channel, redis_server):
    take(channel)
    own = redis_server.client.client_id()
    others = [client for client in redis_server.client.client_list() if int(client["id"]) != own]

    assert len(others) > 1
    assert {client["name"] for client in others} == {"yard"}
    assert channel.pool.connection_kwargs["socket_read_size"] == 4096
