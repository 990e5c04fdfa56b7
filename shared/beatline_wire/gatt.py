"""Beatline's BLE service. Frames are cut to fit the MTU and are otherwise as on a serial port."""

SERVICE_UUID = "6f3b0001-92d4-4c1e-b7a5-3e8c51d0bea7"
COMMANDS_UUID = "6f3b0002-92d4-4c1e-b7a5-3e8c51d0bea7"  # the host writes, without response
STREAM_UUID = "6f3b0003-92d4-4c1e-b7a5-3e8c51d0bea7"  # the board notifies
# Only on a board whose BLE stack leaks: the host writes how many notifications it has received.
RECEIPTS_UUID = "6f3b0004-92d4-4c1e-b7a5-3e8c51d0bea7"
RECEIPT_MASK = 0xFF
