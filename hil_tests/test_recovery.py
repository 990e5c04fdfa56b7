"""Resets, the watchdog, and the prompt that Ctrl-C leaves."""

import beatline
from beatline.device.flashing.repl import open_repl
from hil_tests.support import await_firmware

WATCHDOG_S = 8


def assert_streams(port):
    assert await_firmware(port).self_test_passed
    with beatline.stream(port, duration_s=1) as live:
        assert sum(len(chunk.signal) for chunk in live) == live.fs


def type_at_prompt(port, line):
    with open_repl(port) as repl:
        repl.start(line)


def was_reset_by_watchdog(port):
    with open_repl(port) as repl:
        answer = repl.evaluate("(m := __import__('machine')).reset_cause() == m.WDT_RESET")
        repl.restart()
    return answer


def test_the_firmware_comes_back_after_a_reset(port):
    type_at_prompt(port, "import machine, time; time.sleep_ms(200); machine.reset()")

    assert_streams(port)


def test_the_watchdog_restarts_a_firmware_whose_ticks_have_stopped(pico):
    pico.reset()
    assert_streams(pico.port)
    assert not was_reset_by_watchdog(pico.port)

    # The real main.py, with a sampler that never starts: the loop runs, but feeds no watchdog.
    type_at_prompt(
        pico.port,
        "from beatline_board.sampler import Sampler\nSampler.start = lambda _: None\nimport main",
    )
    pico.set_speed(10)
    pico.sleep(WATCHDOG_S + 2)
    pico.set_speed(1)

    assert_streams(pico.port)
    assert was_reset_by_watchdog(pico.port)


def test_ctrl_c_leaves_a_prompt_that_the_watchdog_does_not_take_away(port):
    with open_repl(port) as repl:
        assert repl.run(f"import time; time.sleep({WATCHDOG_S + 1}); print('here')", timeout_s=90)
        repl.restart()

    assert_streams(port)
