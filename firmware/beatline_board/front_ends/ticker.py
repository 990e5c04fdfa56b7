"""A periodic interrupt: a hard one where the port has any, else a soft one."""

from machine import PWM, Pin, Timer

from beatline_board.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class Ticker:
    """Calls `on_tick` at the sampling rate from the moment it is made.

    Attributes:
        is_hard: Whether ticks interrupt running code. Soft ones wait for it, and can be lost.
    """

    def __init__(
        self, settings: Settings, spare_pin: "int | None", on_tick: "Callable[[object], Any]"
    ) -> None:
        self.is_hard = True
        self._timer = Timer(settings.timer_id)
        self._pin = None
        try:
            self._timer.init(freq=settings.rate_hz, callback=on_tick, hard=True)
        except (TypeError, ValueError):  # rp2 before 1.26, and every ESP32
            if spare_pin is None:
                self.is_hard = False
                self._timer.init(freq=settings.rate_hz, callback=on_tick)
            else:
                # A pin's interrupt can be hard where a timer's cannot, so PWM drives a spare pin.
                self._pin = Pin(spare_pin)
                self._pwm = PWM(self._pin, freq=settings.rate_hz, duty_u16=0x8000)
                self._pin.irq(on_tick, Pin.IRQ_RISING, hard=True)

    def stop(self) -> None:
        self._timer.deinit()
        if self._pin is not None:
            self._pin.irq(None)
            self._pwm.deinit()
