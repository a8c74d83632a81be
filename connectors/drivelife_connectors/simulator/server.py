"""An OPC UA server without security that serves a feed, read-only."""

import asyncio
import math
import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from typing import Any

from asyncua import Server, ua
from asyncua.common.callback import CallbackType

from drivelife_connectors.errors import ConnectorError
from drivelife_connectors.simulator.feeds import NAMESPACE, TICK_US, Feed, Variable

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SYMBOLS = {"N*m": "N·m", "degC": "°C"}


@contextmanager
def serving(feed: Feed, host: str, port: int) -> Iterator["Future[None]"]:
    """Serve on a thread for as long as the block runs. Yields a future that fails if it does."""
    listening, stop = threading.Event(), threading.Event()
    ended: Future[None] = Future()

    def run() -> None:
        try:
            asyncio.run(_serve(feed, host, port, listening, stop))
            ended.set_result(None)
        except Exception as error:
            ended.set_exception(error)
        listening.set()

    thread = threading.Thread(target=run, name="simulator", daemon=True)
    thread.start()
    try:
        listening.wait()
        if ended.done():
            ended.result()
        yield ended
    finally:
        stop.set()
        thread.join(5)


def endpoint_of(host: str, port: int) -> str:
    """Return the address of a server."""
    return f"opc.tcp://[{host}]:{port}" if ":" in host else f"opc.tcp://{host}:{port}"


async def _serve(
    feed: Feed, host: str, port: int, listening: threading.Event, stop: threading.Event
) -> None:
    server = await _build_server(endpoint_of(host, port), feed.interval_us)
    nodes = await _add_variables(server, feed)
    try:
        await server.start()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise ConnectorError(f"Cannot listen on {host}, port {port}: {cause}.") from None
    try:
        served: dict[Variable, float] = {}
        while not stop.is_set():
            for variable, time_us, value in feed.due(time.time_ns() // 1000):
                if served.get(variable) != value:
                    served[variable] = value
                    await server.write_attribute_value(nodes[variable], _data(time_us, value))
            listening.set()
            await asyncio.sleep((TICK_US - time.time_ns() // 1000 % TICK_US) / 1e6)
    finally:
        await server.stop()


async def _build_server(endpoint: str, interval_us: int) -> Server:
    def grant_true_interval(event: Any, _: object) -> None:
        # The library reports every change, yet names the publishing interval as its sampling.
        for result in event.response_params:
            result.RevisedSamplingInterval = interval_us / 1000

    server = Server()
    await server.init()
    server.set_endpoint(endpoint)
    server.set_server_name("drivelife simulator")
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    server.set_identity_tokens([ua.AnonymousIdentityToken])
    server.allow_remote_admin(False)
    server.subscribe_server_callback(CallbackType.ItemSubscriptionCreated, grant_true_interval)
    return server


async def _add_variables(server: Server, feed: Feed) -> dict[Variable, ua.NodeId]:
    index = await server.register_namespace(NAMESPACE)

    def names(identifier: str, name: str) -> tuple[ua.NodeId, ua.QualifiedName]:
        return ua.NodeId(ua.String(identifier), ua.Int16(index)), ua.QualifiedName(name, index)

    groups = {
        group: await server.nodes.objects.add_object(*names(group, group))
        for group in dict.fromkeys(variable.group for variable in feed.variables)
    }
    nodes = {}
    for variable in feed.variables:
        node = await groups[variable.group].add_variable(
            *names(variable.identifier, variable.name), 0.0
        )
        await server.write_attribute_value(node.nodeid, _data(time.time_ns() // 1000, math.nan))
        if variable.unit:
            symbol = ua.LocalizedText(_SYMBOLS.get(variable.unit, variable.unit))
            await node.add_property(
                ua.NodeId(NamespaceIndex=ua.Int16(index)),
                ua.QualifiedName("EngineeringUnits"),
                ua.EUInformation(UnitId=ua.Int32(-1), DisplayName=symbol),
            )
        nodes[variable] = node.nodeid
    return nodes


def _data(time_us: int, value: float) -> ua.DataValue:
    status = ua.StatusCodes.Good if math.isfinite(value) else ua.StatusCodes.BadNoData
    moment: Any = _EPOCH + timedelta(microseconds=time_us)
    return ua.DataValue(
        ua.Variant(value, ua.VariantType.Double),
        ua.StatusCode(ua.UInt32(status)),
        SourceTimestamp=moment,
        ServerTimestamp=moment,
    )
