"""One value from a server, and the rules for whether it is a usable number."""

import math
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from asyncua import ua

from drivelife_connectors.samples import GapReason

Fault = tuple[GapReason, str]

BOOLEAN = ua.VariantType.Boolean.value
STRUCTURE = ua.VariantType.ExtensionObject.value
DTYPES = {
    code: np.dtype(name)
    for code, name in enumerate(
        ("u1", "i1", "u1", "<i2", "<u2", "<i4", "<u4", "<i8", "<u8", "<f4", "<f8"), start=BOOLEAN
    )
}
"""The wire formats of the built-in types from Boolean to Double, by their type id."""

# Masks for a status code. Either severity bit means Uncertain or Bad. An overflow needs both of its
# bits: 0x400 says that the low bits describe a value, and 0x80 that its queue overflowed.
SEVERITY = 0xC000_0000
OVERFLOW = 0x480
TICKS_TO_1970 = 116_444_736_000_000_000
_LAST_TICK = 2_650_467_743_990_000_000  # from the last second of 9999 on, a time means "none"
NO_TIME = -(2**62)

_NODE_FAULTS = {
    ua.StatusCodes.BadNodeIdUnknown,
    ua.StatusCodes.BadNodeIdInvalid,
    ua.StatusCodes.BadAttributeIdInvalid,
    ua.StatusCodes.BadNotReadable,
    ua.StatusCodes.BadUserAccessDenied,
}


class Lacking(NamedTuple):
    """Stands for a member or element that a value does not have."""

    why: str


class Sample(NamedTuple):
    """A DataValue. Times are on the controller's clock, and `NO_TIME` where absent."""

    value: Any
    """An int or float, a numpy array of numbers, None, or whatever else the library decoded."""
    type_id: int
    status: int = 0
    source_us: int = NO_TIME
    server_us: int = NO_TIME

    @property
    def overflowed(self) -> bool:
        """Whether the server discarded values before this one."""
        return self.status & OVERFLOW == OVERFLOW

    @property
    def type_name(self) -> str:
        """The type as a PLC programmer would recognise it, such as `Float[100]`."""
        name = (
            "Structure"
            if self.type_id == STRUCTURE
            else ua.datatype_to_varianttype(self.type_id).name
        )
        if isinstance(self.value, np.ndarray | list):
            return f"{name}[{','.join(map(str, getattr(self.value, 'shape', [len(self.value)])))}]"
        return str(name)


def ticks_to_us(ticks: int) -> int:
    """Convert a time on the wire to microseconds since 1970, or to `NO_TIME`."""
    return (ticks - TICKS_TO_1970) // 10 if 0 < ticks < _LAST_TICK else NO_TIME


def datetime_to_us(moment: datetime | None) -> int:
    """Convert a time that the library decoded."""
    return ticks_to_us(ua.datetime_to_win_epoch(moment)) if moment else NO_TIME


def us_to_datetime(moment_us: int) -> datetime:
    """Convert a time for the library to encode."""
    moment: datetime = ua.win_epoch_to_datetime(moment_us * 10 + TICKS_TO_1970)
    return moment


def value_of(variant: ua.Variant) -> Any:
    """Return a variant's value, with an array of numbers as a numpy array."""
    dtype = DTYPES.get(variant.VariantType.value)
    if dtype is not None and isinstance(variant.Value, list):
        return np.array(variant.Value, dtype)
    return variant.Value


def sample_of(data: ua.DataValue) -> Sample:
    """Convert a DataValue that the library decoded, without its server time, which may be wrong."""
    variant = data.Value or ua.Variant()
    status = data.StatusCode.value if data.StatusCode else 0
    source_us = datetime_to_us(data.SourceTimestamp)
    return Sample(value_of(variant), variant.VariantType.value, status, source_us)


def status_name(status: int) -> str:
    """Return a status code's name, such as `BadNodeIdUnknown`."""
    return str(ua.StatusCode(status & 0xFFFF_0000).name)


def is_node_fault(status: int) -> bool:
    """Whether a status says that the node, rather than its value, is at fault."""
    return status & 0xFFFF_0000 in _NODE_FAULTS


def status_fault(sample: Sample) -> Fault | None:
    """Return why a sample has no value of any type. Only the two severity bits judge quality."""
    if sample.status & SEVERITY:
        reason: GapReason = "bad_node" if is_node_fault(sample.status) else "bad_value"
        return reason, f"The server reports {status_name(sample.status)}."
    if isinstance(sample.value, Lacking):
        return "bad_node", sample.value.why
    if sample.value is None:
        return "bad_value", "The node has no value."
    return None


def number_fault(sample: Sample, *, switch: bool = False) -> Fault | None:
    """Return why a sample is not one finite number."""
    if fault := status_fault(sample):
        return fault
    is_array = isinstance(sample.value, np.ndarray)
    if is_array or sample.type_id not in DTYPES or (sample.type_id == BOOLEAN and not switch):
        hint = "; state `period` if it is an array buffer, or else `index`" if is_array else ""
        hint = "; state a `member`" if sample.type_id == STRUCTURE else hint
        return "bad_node", f"The node is of type {sample.type_name}, not a number{hint}."
    if not math.isfinite(sample.value):
        return "bad_value", "The value is not a finite number."
    return None


def buffer_fault(sample: Sample, counter: str | int | None, *, switch: bool) -> Fault | None:
    """Return why a sample is not an array buffer with room for its counter."""
    if fault := status_fault(sample):
        return fault
    array = sample.value
    is_flat = isinstance(array, np.ndarray) and array.ndim == 1
    if not is_flat or (sample.type_id == BOOLEAN and not switch):
        return "bad_node", f"The node is of type {sample.type_name}, not an array of numbers."
    if not len(array):
        return "bad_value", "The array is empty."
    if isinstance(counter, int):
        if len(array) < 2 or not -len(array) <= counter < len(array):
            return "bad_node", f"{sample.type_name} has no room for a counter at {counter}."
        if not math.isfinite(array[counter]):
            return "bad_value", "The counter is not a finite number."
    return None
