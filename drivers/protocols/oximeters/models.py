"""The oximeters that Bedbeat knows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal

from drivers.protocols.oximeters import contec9, five_byte, nonin, pc60fw
from drivers.protocols.oximeters.frames import Finger, OximeterDecoder
from drivers.setting_types import NORDIC_UART, Parity, UartService

ModelName = Literal["contec9", "contec5", "berry", "nonin", "pc60fw"]
Encoder = Callable[[list[Finger], int], bytes]
"""From one frame's samples, and the number of the first, to the bytes that the oximeter sends."""


@dataclass(frozen=True)
class OximeterModel:
    title: str
    rate_hz: int
    baud: int
    decoder: Callable[[], OximeterDecoder]
    encode: Encoder
    bytes_a_sample: float
    samples_a_frame: int = 1
    parity: Parity = "none"
    starts: tuple[bytes, ...] = ()
    """Sent in turn for as long as it is silent."""
    requests: tuple[bytes, ...] = ()
    """For its numbers and for its wave. Each is sent while that does not come; most units need neither."""
    keep_alive: bytes = b""
    """Sent once it has been started, or asked."""
    services: tuple[UartService, ...] = ()
    """Where it has BLE. Without any, an address means Bluetooth serial."""
    advertised_names: tuple[str, ...] = ()
    """How its Bluetooth name may begin."""
    repeats_to_believe: int = 1
    """Frames in a row that must agree, where no checksum guards their numbers."""
    told_by_rate: bool = False
    """Another model sends the same frames, at another rate and with another meaning."""
    zero_wave_is_out: bool = False
    flat_when_out_s: float = 1.0
    """How long its wave must lie flat before "no finger, or no pulse" is taken for no finger."""


def _singly(encode: Callable[[Finger, int], bytes]) -> Encoder:
    return lambda fingers, index: encode(fingers[0], index)


_BERRY_SERVICE = UartService(
    "49535343-fe7d-4ae5-8fa9-9fafd205e455",
    "49535343-8841-43f4-a8d4-ecbe34729bb3",
    "49535343-1e4d-4bd9-ba61-23c647249616",
)
_PC60NW_SERVICE = UartService(
    *(f"0000{short}-0000-1000-8000-00805f9b34fb" for short in ("fff0", "fff2", "fff1"))
)

OXIMETERS: dict[ModelName, OximeterModel] = {
    "contec9": OximeterModel(
        "Contec CMS50, 9-byte",
        rate_hz=60,
        baud=115_200,
        decoder=contec9.Contec9Decoder,
        encode=_singly(contec9.encode),
        bytes_a_sample=9,
        starts=(contec9.START, contec9.STOP_DOWNLOAD + contec9.STOP + contec9.START),
        keep_alive=contec9.KEEP_ALIVE,
        repeats_to_believe=4,
    ),
    "contec5": OximeterModel(
        "Contec CMS50, 5-byte",
        rate_hz=60,
        baud=19_200,
        parity="odd",
        decoder=five_byte.Contec5Decoder,
        encode=_singly(partial(five_byte.encode, idle_wave=64)),
        bytes_a_sample=5,
        repeats_to_believe=4,
        told_by_rate=True,
    ),
    "berry": OximeterModel(
        "Berry BM1000",
        rate_hz=100,
        baud=115_200,
        decoder=five_byte.BerryDecoder,
        encode=_singly(partial(five_byte.encode, idle_wave=0)),
        bytes_a_sample=5,
        services=(_BERRY_SERVICE,),
        advertised_names=("BerryMed",),
        repeats_to_believe=4,
        told_by_rate=True,
    ),
    "nonin": OximeterModel(
        "Nonin, format 2 or 7",
        rate_hz=75,
        baud=9600,
        decoder=nonin.NoninDecoder,
        encode=_singly(nonin.encode),
        bytes_a_sample=5,
        starts=(nonin.FORMAT_2_OF_9560, nonin.FORMAT_7_OF_3150),
        advertised_names=("Nonin",),
        flat_when_out_s=0.1,
    ),
    "pc60fw": OximeterModel(
        "Wellue PC-60FW",
        rate_hz=pc60fw.RATE_HZ,
        baud=115_200,
        decoder=pc60fw.Pc60Decoder,
        encode=pc60fw.encode,
        bytes_a_sample=11 / pc60fw.SAMPLES_A_FRAME,
        samples_a_frame=pc60fw.SAMPLES_A_FRAME,
        requests=(pc60fw.ASK_FOR_NUMBERS, pc60fw.ASK_FOR_WAVE),
        keep_alive=pc60fw.HEARTBEAT,
        services=(NORDIC_UART, _PC60NW_SERVICE),
        advertised_names=("PC-60", "PC-66", "POD", "PF-10", "PF-20", "OxySmart", "S5W", "S6W", "S7W"),
        zero_wave_is_out=True,
    ),
}
