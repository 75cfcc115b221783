"""The part of the command tree that Rigol's scopes share with Keysight's."""

from typing import ClassVar

from instruments.simulated.analog import nearest_125
from instruments.simulated.commands import command
from instruments.simulated.models.acquisition import Input
from instruments.simulated.models.scope import ScopeTwin
from instruments.simulated.scpi import Request
from instruments.simulated.settings import Setting, flag

_NAMES = ("CHANnel1", "CHANnel2", "CHANnel3", "CHANnel4")


class TreeScope(ScopeTwin):
    """A number that is out of range is taken to the nearer end."""

    clamps = True
    scales = (1e-3, 10.0)
    """The least and greatest volts a division, at the BNC."""
    always_fine = False
    """Whether any scale is taken as it is sent, and not only with the vernier on."""
    settings: ClassVar[tuple[Setting, ...]] = (
        flag(":CHANnel#:DISPlay", into="channel.shown"),
        flag(":CHANnel#:INVert", into="channel.inverted"),
        flag(":CHANnel#:VERNier", into="channel.vernier"),
    )

    def show(self, value: float) -> str:
        return format(value, self.number_format)

    def named(self, request: Request, index: int = 0) -> Input:
        """The input that a parameter such as `CHANnel2` names."""
        name = request.choice(*_NAMES[: len(self.inputs)], index=index)
        return self.inputs[int(name[-1]) - 1]

    @command(":RUN", ":SINGle", most=0)
    def start(self, request: Request) -> None:
        self.run(single=request.header == ":SINGle")

    @command(":TFORce", ":TRIGger:FORCe", most=0)
    def _force(self, request: Request) -> None:
        self.force()

    @command(":STOP", most=0)
    def _stop(self, request: Request) -> None:
        self.stop()

    @command(":CHANnel#:SCALe", ":CHANnel#:RANGe", takes=0.06)
    def _set_scale(self, request: Request) -> None:
        source = self.channel(request)
        factor = source.probe * (8 if "RANG" in request.header else 1)
        scale = request.number(self.scales[0] * factor, self.scales[1] * factor, clamp=True) / factor
        self.set_scale(
            source, float(f"{scale:.3e}") if source.vernier or self.always_fine else nearest_125(scale)
        )

    @command(":CHANnel#:SCALe?", ":CHANnel#:RANGe?", most=0)
    def _scale(self, request: Request) -> str:
        source = self.channel(request)
        return self.show(source.scale * source.probe * (8 if "RANG" in request.header else 1))

    @command(":CHANnel#:OFFSet", takes=0.04)
    def _set_offset(self, request: Request) -> None:
        self.set_offset(self.channel(request), request.number(-1e6, 1e6, clamp=True))

    @command(":CHANnel#:OFFSet?", most=0)
    def _offset(self, request: Request) -> str:
        source = self.channel(request)
        return self.show(self.offset_sign * source.offset * source.probe + 0.0)

    @command(":CHANnel#:PROBe?", most=0)
    def _probe(self, request: Request) -> str:
        return self.show(self.channel(request).probe)

    @command(":TRIGger[:EDGE]:SOURce", ":TRIGger:EDGe:SOURce")
    def _set_trigger_source(self, request: Request) -> None:
        self.change(self, trigger_input=self.named(request))

    @command(":TRIGger[:EDGE]:SOURce?", ":TRIGger:EDGe:SOURce?", most=0)
    def _trigger_source(self, request: Request) -> str:
        return f"CHAN{self.trigger_input.number}"

    @command(":TRIGger[:EDGE]:LEVel", ":TRIGger:EDGe:LEVel", most=2)
    def _set_trigger_level(self, request: Request) -> None:
        source = self.named(request, 1) if request.args[1:] else self.trigger_input
        self.set_trigger_level(source, request.number(-1e6, 1e6, clamp=True))

    @command(":TRIGger[:EDGE]:LEVel?", ":TRIGger:EDGe:LEVel?")
    def _trigger_level(self, request: Request) -> str:
        source = self.named(request) if request.args else self.trigger_input
        return self.show(source.trigger_level * source.probe)

    @command(":TIMebase[:MAIN]:SCALe?", most=0)
    def _timebase(self, request: Request) -> str:
        return self.show(self.timebase)

    @command(":ACQuire:SRATe?", most=0)
    def _sample_rate(self, request: Request) -> str:
        return self.show(self.sample_rate())

    @command(":WAVeform:SOURce")
    def _set_source(self, request: Request) -> None:
        self.waveform_input = self.named(request)

    @command(":WAVeform:SOURce?", most=0)
    def _source(self, request: Request) -> str:
        return f"CHAN{self.waveform_input.number}"

    def preamble(self) -> list[str]:
        raise NotImplementedError

    _PREAMBLE_FIELDS = ("XINCrement", "XORigin", "XREFerence", "YINCrement", "YORigin", "YREFerence")

    @command(":WAVeform:PREamble?", most=0)
    def _whole_preamble(self, request: Request) -> str:
        return ",".join(self.preamble())

    @command(*(f":WAVeform:{field}?" for field in _PREAMBLE_FIELDS), most=0)
    def _preamble_field(self, request: Request) -> str:
        return self.preamble()[4 + self._PREAMBLE_FIELDS.index(request.header.split(":")[2][:-1])]
