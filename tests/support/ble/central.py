"""The host's end of one connection, with no bleak and no wall clock."""

from beatline_wire import authentication, gatt, messages
from beatline_wire.frames import FrameReader
from beatline_wire.messages import encode
from tests.support.ble.air import KEY, to_air

NONCE = bytes(16)


class Central:
    def __init__(self, air, connection=1, *, is_connected=False, mtu=23):
        self.air, self.connection = air, connection
        self.events = []
        self._frames = FrameReader()
        if not is_connected:
            air.do("connect", connection, mtu)

    def send(self, data, steps=6):
        """The frames that this connection gets within so many steps."""
        for start in range(0, len(data), 20):
            part = data[start : start + 20].hex()
            self.air.do("write", self.connection, to_air(gatt.COMMANDS_UUID), part)
        events = [event for _ in range(steps) for event in self.air.step()]
        self.events += events
        ours = ["notified", self.connection, to_air(gatt.STREAM_UUID)]
        return self._frames.feed(bytes.fromhex("".join(e[3] for e in events if e[:3] == ours)))

    def proof(self, key=KEY):
        ((kind, nonce),) = self.send(encode(messages.KNOCK, tail=NONCE))
        assert kind == messages.CHALLENGE
        proof = authentication.prove(key, authentication.HOST, nonce, NONCE)
        return encode(messages.PROOF, tail=proof)

    def log_in(self):
        assert kinds(self.send(self.proof())) == [messages.WELCOME]
        return self


def kinds(frames):
    return [kind for kind, _ in frames]
