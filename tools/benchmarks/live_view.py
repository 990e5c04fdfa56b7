"""How soon marks reach the live page: `python -m tools.benchmarks.live_view [SOURCE]`."""

import argparse
import http.client
import json
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from queue import SimpleQueue
from typing import Any
from urllib.parse import urlsplit

import numpy as np

import beatline
from beatline.device.board.source import BoardSource
from beatline.device.recording.recorder import Recorder
from beatline.device.sources import open_link
from beatline.view.live import LiveView

_DURATION_S = 60


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?", default="sim")
    addresses: SimpleQueue[str] = SimpleQueue()
    view = LiveView(show=addresses.put)
    with tempfile.TemporaryDirectory() as folder, open_link(parser.parse_args().source) as link:
        path = Path(folder) / "live.beat"
        recorder = Recorder(BoardSource(link), path, duration_s=_DURATION_S, observers=[view])
        thread = threading.Thread(target=recorder.run)
        started_s = time.process_time()
        thread.start()
        arrivals = list(_arrivals(addresses.get(timeout=60)))
        thread.join()
        cpu_share = (time.process_time() - started_s) / _DURATION_S
        start_time = beatline.read(path).start_time
    assert start_time
    for name, delays_s in _delays_s(arrivals, start_time.timestamp()).items():
        print(f"{name}: median {np.median(delays_s):.2f} s, worst {max(delays_s):.2f} s")
    print(f"Recorder, analysis and server: {cpu_share:.0%} of a core")


def _arrivals(url: str) -> Iterator[tuple[float, dict[str, Any]]]:
    connection = http.client.HTTPConnection(urlsplit(url).netloc)
    connection.request("GET", "/events")
    for line in connection.getresponse():
        if line.startswith(b"data:"):
            yield time.time(), json.loads(line.removeprefix(b"data:"))


def _delays_s(
    arrivals: list[tuple[float, dict[str, Any]]], start_s: float
) -> dict[str, list[float]]:
    """From an R peak, or from a wave's end, to the first message that holds it."""
    beats, waves = [], []
    last_beat_s = last_wave_s = 0.0
    for arrival_s, message in arrivals:
        for beat in message.get("beats", []):
            if beat["time"] > last_beat_s:
                last_beat_s = beat["time"]
                beats.append(arrival_s - start_s - last_beat_s)
        for wave in message.get("findings", {}).get("waves", []):
            if (wave["on"] + wave["off"]) / 2 > last_wave_s:
                last_wave_s = wave["off"]
                waves.append(arrival_s - start_s - last_wave_s)
    return {"Beats": beats, "Waves": waves}


if __name__ == "__main__":
    main()
