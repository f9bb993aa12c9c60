"""Waiting for work, on real Postgres."""

import asyncio
from contextlib import suppress
from uuid import uuid4

import sqlalchemy as sa

from windfit.server.store.notifications import CHANNEL, Listener


def test_work_that_ended_just_before_it_is_watched_wakes_its_watcher(database_url, engine):
    quick, marker, unfinished = uuid4(), uuid4(), uuid4()

    async def woken():
        listener = Listener(database_url)
        listening = asyncio.create_task(listener.run())
        with listener.watch(marker) as ended:
            await asyncio.wait_for(ended.wait(), 30)  # as soon as it listens
            ended.clear()
            with engine.begin() as connection:
                for work in (quick, marker):
                    connection.execute(sa.select(sa.func.pg_notify(CHANNEL, str(work))))
            await asyncio.wait_for(ended.wait(), 30)
        with listener.watch(quick) as first, listener.watch(unfinished) as second:
            found = first.is_set(), second.is_set()
        listening.cancel()
        with suppress(asyncio.CancelledError):
            await listening
        return found

    assert asyncio.run(woken()) == (True, False)
