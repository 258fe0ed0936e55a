"""The scripts that the load tests rest on send what they claim to."""

from collections import Counter

import pytest

from harness import page
from loadtest.rig.load import replay, wrk, zipf
from loadtest.rig.process import Failure


def test_zipf_halves_the_requests_at_twice_the_rank(origin):
    for path in ("/a/1/", "/a/2/", "/a/3/", "/b1"):
        origin.on(path, page("x"))
    while len(origin.requests) < 3000:
        wrk(origin.url, 1, 4, zipf({"/a/%d/": 3, "/b%d": 1}, alpha=1))
    counts = Counter(request.target for request in origin.requests)
    shares = [count / counts.total() for _, count in counts.most_common()]
    assert shares == pytest.approx([12 / 25, 6 / 25, 4 / 25, 3 / 25], abs=0.05)


def test_a_replay_sends_each_request_once_in_order(origin):
    origin.on("/a", page("four"))
    load = replay(origin.url, [f"/a?{number} X-Number: {number}" for number in range(50)], connections=1)
    assert [(each.target, each.headers["X-Number"]) for each in origin.requests] == [
        (f"/a?{number}", str(number)) for number in range(50)]
    assert load.figures["body_bytes"] == 200


def test_a_failed_request_fails_the_run(origin):
    origin.on("/a", page("gone", status=410))
    with pytest.raises(Failure, match="some requests failed"):
        replay(origin.url, ["/a"] * 20)
