from drivers.simulated.devices import PacketDevice
from drivers.simulated.source import DEFAULT_RATES_HZ
from dsp.signals import Signal


def stethoscope(source, *, battery_percent=87, only_while_polled=False):
    rates_hz = {signal: DEFAULT_RATES_HZ[signal] for signal in (Signal.PPG, Signal.PCG)}
    return PacketDevice(
        source, rates_hz, battery_percent=battery_percent, only_while_polled=only_while_polled
    )
