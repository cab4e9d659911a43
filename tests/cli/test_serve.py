import socket

import requests

from tests.harness import Visitor, copy_version


def test_register_predict_and_history_under_gunicorn(trained):
    with trained.serving() as (address, _):
        visitor = Visitor(requests.Session(), address)
        assert "Welcome, Ada" in visitor.register().text
        answer = visitor.predict()
        assert answer.url == f"{address}/history/1"
        assert "forecast from recent readings" in answer.text
        expected = trained.forecast("North", "2024-03-11T08:00")["count"]
        assert f">{expected:,.0f}<" in visitor.get("/history").text


def test_running_workers_pick_up_a_newly_active_version(training, stocked):
    with stocked.serving() as (address, _):
        assert "typical for a Monday" in requests.get(address, timeout=30).text
        stocked.run("models", "activate", copy_version(stocked, training[0]))
        for _ in range(6):
            assert "forecast from recent readings" in requests.get(address, timeout=30).text


def test_a_port_in_use_is_named(operator):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"Cannot listen on 127.0.0.1:{port}" in operator.refusal("serve", "--port", port)


def test_workers_stop_cleanly(trained):
    with trained.serving() as (address, server):
        assert requests.get(address, timeout=30).ok
    assert server.returncode == 0
    assert "was sent SIG" not in trained.log
