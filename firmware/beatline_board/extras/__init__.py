"""The trigger, the marker and the user's program. Each is loaded only if it is on."""

from beatline_board.acquisition import Acquisition
from beatline_board.extras.journal import Journal
from beatline_board.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from beatline_board.card.recorder import CardRecorder
    from beatline_board.link.stream import Stream


class Extras:
    """Runs the extras. Make it before sampling starts, and `start` it just after."""

    def __init__(
        self,
        settings: Settings,
        acquisition: Acquisition,
        stream: "Stream",
        card: "CardRecorder | None",
    ) -> None:
        self._journal = journal = Journal(settings, acquisition, stream, card)
        self._trigger = self._marker = self.runner = None
        if settings.trigger_pin is not None:
            from beatline_board.extras.trigger import PinTrigger

            self._trigger = PinTrigger(settings, acquisition, journal)
        if settings.marker_pin is not None:
            from beatline_board.extras.marker import MarkerInput

            self._marker = MarkerInput(settings.marker_pin, acquisition.sampler, journal)
        if settings.app is not None:
            from beatline_board.extras.runner import Runner

            self.runner = Runner(settings, acquisition, journal)

    def start(self) -> None:
        if self._marker:
            self._marker.start()
        if self.runner:
            self.runner.start()

    def stop(self) -> None:
        if self._marker:
            self._marker.stop()
        if self._trigger:
            self._trigger.stop()

    def poll(self) -> None:
        """Pass on what has happened. Call it after the acquisition's."""
        while self._trigger and (age := self._trigger.take_pulse()) >= 0:
            if self.runner:
                self.runner.hear_trigger(age)
        if self._marker:
            self._marker.poll()
        if self.runner:
            self.runner.poll()
        self._journal.poll()
