"""Each loop here is bounded, and talks only to the test's own server."""

import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import requests

from tests.harness import QUICK, Visitor, copy_version
from tests.traffic import traffic

MOST_REQUESTS = 400


def test_eight_users_save_during_an_import_and_a_retraining(trained):
    year = traffic(365, "2023-03-01", minutes=60)
    path = trained.write(pd.DataFrame({f"road {n}": year + n for n in range(60)}), "city.csv")
    with trained.serving(RATELIMIT_ENABLED=False) as (address, _):
        trainer = trained.spawn("train", *QUICK, "--long-range", "none", "--no-boosting")
        jobs = [trainer, trained.spawn("import", path)]

        def commute(number):
            visitor, saved = Visitor(requests.Session(), address), 0
            visitor.register(f"user{number}@example.org")
            while saved < MOST_REQUESTS and any(job.poll() is None for job in jobs):
                assert "/history/" in visitor.predict().url
                saved += 1
                time.sleep(0.5)
            return saved, len(visitor.get("/profile/data.json").json()["predictions"])

        with ThreadPoolExecutor(8) as pool:
            tallies = list(pool.map(commute, range(8)))
    assert [job.wait(300) for job in jobs] == [0, 0], trained.log
    assert all(0 < saved == found for saved, found in tallies)
    assert "locked" not in trained.log


def test_switching_versions_under_load_fails_no_request(trained):
    names = [copy_version(trained) for _ in range(2)]
    with trained.serving(RATELIMIT_ENABLED=False) as (address, _), ThreadPoolExecutor(4) as pool:
        url = f"{address}/api/v1/forecast?location=North&at=2024-03-11T08:00"
        replies = pool.map(lambda _: requests.get(url, timeout=60), range(150))
        for name in names:
            trained.run("models", "activate", name)
            trained.run("models", "prune", "--keep", 2)
        trained.run("models", "rollback")
        assert {(reply.status_code, reply.json()["source"]) for reply in replies} == {
            (200, "long-range")
        }
        assert requests.get(f"{address}/healthz", timeout=60).json()["models"] == names[:1]
