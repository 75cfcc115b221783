"""Keysight E36312A and E36313A."""

from dataclasses import replace
from typing import ClassVar

from instruments.roles import Accuracy
from instruments.simulated.commands import command
from instruments.simulated.models.supply import Output, Rating, SupplyTwin
from instruments.simulated.scpi import Request, ScpiError
from instruments.simulated.settings import accepted, choice, flag

_LOW = Rating(
    volts=6.18,
    amperes=5.15,
    set_volts=Accuracy(0.0003, 0.002),
    set_amperes=Accuracy(0.0004, 0.003),
    read_volts=Accuracy(0.0004, 0.002),
    read_amperes=Accuracy(0.0004, 0.003),
    protection=Accuracy(0.002, 0.1),
    rise=0.011,
    loaded_fall=0.013,
    unloaded_fall=0.200,
    read_volt_step=1e-6,
    read_ampere_step=1e-6,
)
_HIGH = replace(
    _LOW,
    volts=25.75,
    amperes=1.03,
    set_volts=Accuracy(0.0003, 0.005),
    set_amperes=Accuracy(0.0004, 0.002),
    read_volts=Accuracy(0.0004, 0.005),
    protection=Accuracy(0.002, 0.4),
    rise=0.050,
    loaded_fall=0.045,
    unloaded_fall=0.400,
)
_NAMES = ("P6V", "P25V", "N25V")
_VOLTS = "[:SOURce]:VOLTage[:LEVel][:IMMediate][:AMPLitude]"
_AMPERES = "[:SOURce]:CURRent[:LEVel][:IMMediate][:AMPLitude]"
_OVP = "[:SOURce]:VOLTage:PROTection[:LEVel][:AMPLitude]"
_FLAGS = {
    ":OUTPut[:STATe]": "on",
    "[:SOURce]:CURRent:PROTection:STATe": "guards_amperes",
    "[:SOURce]:VOLTage:PROTection:TRIPped": "tripped_on_volts",
    "[:SOURce]:CURRent:PROTection:TRIPped": "tripped_on_amperes",
}


class E36300(SupplyTwin):
    identities: ClassVar = dict.fromkeys(
        ("E36312A", "E36313A"), "Keysight Technologies,{model},MY0{serial},2.1.0-1.0.4-1.12"
    )
    integer_format = "+d"
    command_time = query_time = 0.004
    reaction = 0.006
    settings = (
        accepted(":SYSTem:REMote", ":SYSTem:LOCal", ":SYSTem:RWLock", ":SYSTem:BEEPer[:IMMediate]", most=0),
        flag(":DISPlay[:WINDow][:STATe]", True),
        flag(":OUTPut:TRACk[:STATe]"),
        choice(":OUTPut:PAIR", "OFF"),
    )

    def ratings(self) -> tuple[Rating, ...]:
        if self.model == "E36312A":
            return _LOW, _HIGH, _HIGH
        return replace(_LOW, amperes=10.3), replace(_HIGH, amperes=2.06), replace(_HIGH, amperes=2.06)

    def reset(self) -> None:
        self.selected = self.outputs[0]
        for output in self.outputs:
            output.reset(round(output.rating.amperes / 1.03), _highest_ovp(output), 0.0)
            output.guards_volts = True

    def is_overloaded(self, output: Output) -> bool:
        """There is no threshold: the protection trips on reaching the current limit."""
        return output.is_limited()

    def _listed(self, request: Request) -> tuple[list[Output], Request]:
        """The outputs that the last parameter lists or names, or else the selected one."""
        last = request.args[-1].upper() if request.args else ""
        if last.startswith("(@"):
            numbers = request.channel_list(len(request.args) - 1)
            if not numbers or not set(numbers) <= {1, 2, 3}:
                raise ScpiError(-222)
            return [self.outputs[number - 1] for number in numbers], request.without(-1)
        if last.startswith("CH") or last in _NAMES:
            return [self.named(request, len(request.args) - 1)], request.without(-1)
        return [self.selected], request

    def named(self, request: Request, index: int = 0) -> Output:
        word = request.word(index)
        return self.outputs[_NAMES.index(word)] if word in _NAMES else super().named(request, index)

    @command(":INSTrument:NSELect", ":INSTrument[:SELect]")
    def _select(self, request: Request) -> None:
        self.selected = (
            self.outputs[request.integer(1, 3) - 1] if "NSEL" in request.header else self.named(request)
        )

    @command(":INSTrument:NSELect?", ":INSTrument[:SELect]?", most=0)
    def _selection(self, request: Request) -> str:
        return ("+" if "NSEL" in request.header else "CH") + self.selected.terminal

    @command(_VOLTS, _AMPERES, _OVP, most=2)
    def _set_level(self, request: Request) -> None:
        outputs, request = self._listed(request)
        for output in outputs:
            if request.header == _VOLTS:
                output.set_volts(request.number(0, output.rating.volts, 0.0))
            elif request.header == _AMPERES:
                output.set_amperes(request.number(0.001, output.rating.amperes))
            else:
                self.change(output, over_volts=request.number(0.5, _highest_ovp(output)))

    @command(_VOLTS + "?", _AMPERES + "?", _OVP + "?", most=2)
    def _level(self, request: Request) -> str:
        outputs, request = self._listed(request)
        limits = [
            {
                _VOLTS: (output.volts, 0, output.rating.volts),
                _AMPERES: (output.amperes, 0.001, output.rating.amperes),
                _OVP: (output.over_volts, 0.5, _highest_ovp(output)),
            }[request.header[:-1]]
            for output in outputs
        ]
        return ",".join(f"{request.asked(*each):+.8E}" for each in limits)

    @command(":APPLy", most=3)
    def _apply(self, request: Request) -> None:
        output = self.selected = self.named(request)
        if request.args[2:]:
            output.set_amperes(request.number(0.001, output.rating.amperes, index=2))
        if request.args[1:]:
            output.set_volts(request.number(0, output.rating.volts, 0.0, index=1))

    @command(":APPLy?")
    def _applied(self, request: Request) -> str:
        output = self.named(request) if request.args else self.selected
        return f'"{output.volts:.5f},{output.amperes:.5f}"'

    @command(*(header for header in _FLAGS if "TRIP" not in header), most=2)
    def _set_flag(self, request: Request) -> None:
        outputs, request = self._listed(request)
        for output in outputs:
            if _FLAGS[request.header] == "guards_amperes":
                self.change(output, guards_amperes=request.flag())
            else:
                # A tripped output stays off until its protection is cleared.
                output.switch(request.flag() and not (output.tripped_on_volts or output.tripped_on_amperes))

    @command(*(header + "?" for header in _FLAGS))
    def _flag(self, request: Request) -> str:
        name = _FLAGS[request.header[:-1]]
        return ",".join(self.flag_words[getattr(output, name)] for output in self._listed(request)[0])

    @command(
        "[:SOURce]:VOLTage:PROTection:CLEar", "[:SOURce]:CURRent:PROTection:CLEar", ":OUTPut:PROTection:CLEar"
    )
    def _clear_trip(self, request: Request) -> None:
        for output in self._listed(request)[0]:
            output.tripped_on_volts &= "CURR" in request.header
            output.tripped_on_amperes &= "VOLT" in request.header

    @command("[:SOURce]:VOLTage:SENSe[:SOURce]", most=2)
    def _set_sense(self, request: Request) -> None:
        outputs, request = self._listed(request)
        for output in outputs:
            self.remembered["sense", int(output.terminal)] = request.choice("INTernal", "EXTernal")

    @command("[:SOURce]:VOLTage:SENSe[:SOURce]?")
    def _sense(self, request: Request) -> str:
        outputs = self._listed(request)[0]
        return ",".join(
            str(self.remembered.get(("sense", int(output.terminal)), "INT")) for output in outputs
        )

    @command(":MEASure[:SCALar][:VOLTage][:DC]?", ":MEASure[:SCALar]:CURRent[:DC]?", takes=0.08, reading=True)
    def _measure(self, request: Request) -> str:
        read = Output.read_amperes if "CURR" in request.header else Output.read_volts
        return ",".join(f"{read(output):+.8E}" for output in self._listed(request)[0])

    @command(":STATus:QUEStionable:INSTrument:ISUMmary#:CONDition?", most=0)
    def _summary(self, request: Request) -> str:
        return f"{self.channel(request).condition():+d}"


def _highest_ovp(output: Output) -> float:
    return round(output.rating.volts / 1.03 * 1.1, 1)
