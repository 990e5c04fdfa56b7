"""Sends samples to a host, over USB or BLE, without losing any."""
