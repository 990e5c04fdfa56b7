import threading

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import beatline
from beatline import threads
from beatline.synthetic import synthesize
from beatline.threads import map_pieces, using_threads


def test_pieces_run_side_by_side_and_come_back_in_order():
    both_have_begun = threading.Barrier(2, timeout=60)

    def work(piece):
        if piece:
            both_have_begun.wait()
        return piece

    with using_threads(2):
        assert list(map_pieces(work, range(9))) == list(range(9))


def test_the_library_starts_no_thread_unasked():
    assert set(map_pieces(lambda _: threading.get_ident(), range(5))) == {threading.get_ident()}


def test_a_failure_is_raised_and_stops_the_rest():
    begun = []

    def work(piece):
        begun.append(piece)
        return 1 / (piece - 3)

    with using_threads(2), pytest.raises(ZeroDivisionError):
        list(map_pieces(work, range(100)))
    assert max(begun) <= 5


def test_many_cores_get_four_threads_unless_more_are_asked_for(monkeypatch):
    monkeypatch.setattr(threads, "core_count", lambda: 64)
    with using_threads():
        assert threads._threads.get() == 4
    with using_threads(8):
        assert threads._threads.get() == 8


def test_an_analysis_holds_blas_to_one_thread_and_then_gives_it_back():
    def blas_threads():
        return min(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")

    meanwhile = []
    with threadpool_limits(2, "blas"):
        signal = synthesize(5).signal
        beatline.analyze(signal, 250, progress=lambda _: meanwhile.append(blas_threads()))
        assert (set(meanwhile), blas_threads()) == ({1}, 2)
