"""Keeps liblsl on this computer. Left to itself, it multicasts."""

import os

from tests.support.needs import need_module

_SETTINGS = """
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
[lab]
SessionID = beatline-test-%d
"""


def loopback_only(folder):
    """The environment for processes that use LSL, and that find only each other."""
    need_module("pylsl")
    (folder / "lsl_api.cfg").write_text(_SETTINGS % os.getpid())
    return {**os.environ, "LSLAPICFG": str(folder / "lsl_api.cfg")}
