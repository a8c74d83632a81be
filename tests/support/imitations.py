"""Imitations of controllers' address spaces, among decoys, on asyncua's server.

The names are those of the built-in profiles' sources. No real controller stands behind them.
"""

import struct
from contextlib import contextmanager

from asyncua import sync, ua

from tests.support.waiting import free_port

SINUMERIK, SIMATIC = "SinumerikVarProvider", "http://www.siemens.com/simatic-s7-opcua"
PLC, CNC = "urn:imitation:plc", "http://opcfoundation.org/UA/CNC"
DOUBLE, STRING = ua.NodeId(ua.ObjectIds.Double), ua.NodeId(ua.ObjectIds.String)


class Imitation:
    """Builds nodes below one folder. A path's steps are parted by `/`."""

    def __init__(self, server, name, namespace=PLC, id_of=lambda steps: ".".join(steps)):
        self.server, self.namespace, self._id_of = server, namespace, id_of
        self.index = server.register_namespace(namespace)
        self.nodes = {
            (): server.nodes.objects.add_folder(ua.NodeId(f"root:{name}", self.index), name)
        }
        self.root = f"nsu={namespace};s=root:{name}"

    def id(self, path):
        return f"nsu={self.namespace};s={self._id_of(path.split('/'))}"

    def add(self, path, value=1.0, unit=None, data_type=None):
        steps = tuple(path.split("/"))
        for depth in range(1, len(steps)):
            if steps[:depth] not in self.nodes:
                self.nodes[steps[:depth]] = self.nodes[steps[: depth - 1]].add_object(
                    *self._names(steps[:depth])
                )
        node = self.nodes[steps] = self.nodes[steps[:-1]].add_variable(
            *self._names(steps), value, datatype=data_type
        )
        if unit:
            information = ua.EUInformation(DisplayName=ua.LocalizedText(unit))
            node.add_property(
                ua.NodeId(0, self.index), ua.QualifiedName("EngineeringUnits", 0), information
            )
        return node

    def many(self, folder, names):
        for name in names.split():
            self.add(f"{folder}/{name}")

    def hidden(self, identifier, value):
        """Add a variable that no browse shows."""
        node = self.nodes[()].add_variable(
            ua.NodeId(identifier, self.index), ua.QualifiedName(identifier, self.index), value
        )
        self.nodes[()].delete_reference(node, ua.ObjectIds.HasComponent)
        return node

    def data_type(self, name, style=ua.StructureType.Structure, optional=(), arrays=(), **fields):
        """Define a structure that the client cannot know beforehand, and return its id."""
        own, encoding = (ua.NodeId(f"{kind}:{name}", self.index) for kind in ("type", "encoding"))
        node = self.server.nodes.base_structure_type.add_data_type(own, name)
        listed = [
            ua.StructureField(
                Name=n, DataType=t, ValueRank=1 if n in arrays else -1, IsOptional=n in optional
            )
            for n, t in fields.items()
        ]
        definition = ua.StructureDefinition(
            DefaultEncodingId=encoding, StructureType=style, Fields=listed
        )
        node.write_attribute(
            ua.AttributeIds.DataTypeDefinition, ua.DataValue(ua.Variant(definition))
        )
        return own

    def structure(self, data_type, *values):
        """Return a structure of doubles, strings and bytes that are encoded already."""
        body = b"".join(
            struct.pack("<i", len(v)) + v.encode()
            if isinstance(v, str)
            else v
            if isinstance(v, bytes)
            else struct.pack("<d", v)
            for v in values
        )
        encoding = ua.NodeId(data_type.Identifier.replace("type:", "encoding:"), self.index)
        return ua.ExtensionObject(encoding, body)

    def _names(self, steps):
        return ua.NodeId(self._id_of(steps), self.index), ua.QualifiedName(steps[-1], self.index)


@contextmanager
def python_server(port=None):
    server = sync.Server()
    server.url = f"opc.tcp://127.0.0.1:{port or free_port()}"
    server.set_endpoint(server.url)
    server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
    with server:
        yield server


def extension(value):
    return ua.Variant(value, ua.VariantType.ExtensionObject)


def at(plc, folder, **signals):
    """Return the signals expected of an axis, each given as its path and unit."""
    return {
        role: {"node": plc.id(f"{folder}/{path}"), "unit": unit}
        for role, (path, unit) in signals.items()
    }


def sinumerik(server):
    plc = Imitation(server, "sinumerik", SINUMERIK, lambda steps: "/" + "/".join(steps))
    plc.many(
        "Channel/MachineAxis", "aaTorque actFeedRate actToolBasePos cmdToolBasePos cmdFeedRate"
    )
    plc.many("DriveVsa/Drive", "r0027 R0035")
    expected = {}
    for number, name in ((1, "X1"), (2, "Y1"), (5, "Z1"), (6, "C1"), (7, "SP1")):
        channel = f"/Channel/MachineAxis/%s[u1,{number}]"
        plc.hidden(channel % "name", name)
        for variable in ("aaTorque", "actFeedRate", "actToolBasePos", "cmdToolBasePos"):
            node = plc.hidden(channel % variable, 1.0)
            if (name, variable) == ("Z1", "aaTorque"):
                node.write_value(
                    ua.DataValue(StatusCode=ua.StatusCode(ua.StatusCodes.BadAttributeIdInvalid))
                )
        plc.hidden(f"/Nck/MachineAxis/aaLoad[{number}]", 12.0)
        expected[name] = at(
            plc,
            "Channel/MachineAxis",
            torque=(f"aaTorque[u1,{number}]", "Nm"),
            velocity=(f"actFeedRate[u1,{number}]", "mm/min"),
            position=(f"actToolBasePos[u1,{number}]", "mm"),
        )
    del expected["C1"], expected["SP1"]
    expected["Z1"]["torque"] = {
        "node": plc.id("Nck/MachineAxis/aaLoad[5]"),
        "unit": "%",
        "signed": False,
    }
    return plc, "sinumerik", expected


def s7(server):
    plc = Imitation(server, "s7", SIMATIC, lambda steps: ".".join(f'"{step}"' for step in steps))
    expected = {}
    for name in ("Ram", "Feed Axis"):
        plc.many(
            name, "Position Velocity ActualPosition ActualVelocity ActualSpeed ActualAcceleration"
        )
        plc.many(name, "StatusPositioning/FollowingError StatusTorqueData/ActualTorque")
        plc.many(name, "StatusTorqueData/TotalTorqueAdditive TorqueLimiting/LimitDefaults/Torque")
        expected[name] = at(
            plc,
            name,
            torque=("StatusTorqueData/ActualTorque", "Nm"),
            velocity=("ActualVelocity", "mm/s"),
            position=("ActualPosition", "mm"),
        )
    plc.many("Conveyor", "ActualSpeed StatusTorqueData/ActualTorque")
    plc.many("Recipe", "Position Force")
    return plc, "s7-1500", expected


def twincat_nc2(server):
    plc = Imitation(server, "nc2")
    names = "SetPos SetVelo PosDiff ModuloActPos ActPos ActVelo SetTorque ActTorque"
    plc.many("MAIN/Axis1/NcToPlc", names)
    plc.many("MAIN/Axis1/PlcToNc", "ExtSetPos ExtSetVelo ExtTorque")
    plc.many("MAIN/Old/NcToPlc", "SetPos ActPos ActVelo")
    inner = plc.data_type("NCTOPLC", **dict.fromkeys(names.split(), DOUBLE))
    whole = plc.data_type("AXIS_REF", Name=STRING, NcToPlc=inner)
    value = plc.structure(whole, "lift", *range(8))
    plc.add("GVL/Lift", extension(value), data_type=whole)
    plc.add("GVL/Row", extension([value, value]), data_type=whole)
    signals = {
        "torque": ("ActTorque", "%"),
        "velocity": ("ActVelo", "mm/s"),
        "position": ("ActPos", "mm"),
    }

    def members(path, **more):
        return {
            r: {"node": plc.id(path), "member": f"NcToPlc.{n}", "unit": u, **more}
            for r, (n, u) in signals.items()
        }

    expected = {
        "Axis1": at(plc, "MAIN/Axis1/NcToPlc", **signals),
        "Old": at(
            plc, "MAIN/Old/NcToPlc", velocity=signals["velocity"], position=signals["position"]
        ),
        "Lift": members("GVL/Lift"),
        "Row[0]": members("GVL/Row", index=0),
        "Row[1]": members("GVL/Row", index=1),
    }
    return plc, "twincat-nc2", expected


def twincat_mc3(server):
    plc = Imitation(server, "mc3")
    plc.many("Line/Press/McToPlc/Act", "Position Velocity Torque PositionLag")
    plc.many("Line/Press/McToPlc/Set", "Position Velocity Torque Acceleration")
    signals = at(
        plc,
        "Line/Press/McToPlc/Act",
        torque=("Torque", "%"),
        velocity=("Velocity", "mm/s"),
        position=("Position", "mm"),
    )
    return plc, "twincat-mc3", {"Press": signals}


def codesys(server):
    plc = Imitation(server, "codesys", id_of=lambda steps: "|var|" + ".".join(steps))
    folder = "Controller/Application/IoConfig_Globals"
    for name, virtual in (("Drive_X", False), ("Master", True)):
        plc.many(
            f"{folder}/{name}",
            "fSetPosition fActPosition fSetVelocity fActVelocity fSetTorque fActTorque fActCurrent",
        )
        plc.add(f"{folder}/{name}/bVirtual", virtual)
    signals = at(
        plc,
        f"{folder}/Drive_X",
        torque=("fActTorque", "Nm"),
        velocity=("fActVelocity", "mm/s"),
        position=("fActPosition", "mm"),
    )
    return plc, "codesys", {"Drive_X": signals}


def ctrlx(server):
    plc = Imitation(server, "ctrlx", id_of="/".join)
    names = {"position": "actualPos", "velocity": "actualVel", "torque": "actualTorque"}
    units = {f"{name}Unit": STRING for name in names.values()}
    actual = plc.data_type(
        "Actual", distLeft=DOUBLE, **dict.fromkeys(names.values(), DOUBLE), **units
    )
    interpolated = plc.data_type("Ipo", ipoPos=DOUBLE, ipoVel=DOUBLE, ipoTrq=DOUBLE)
    expected = {}
    for name, stated in (("X", ("mm", "mm/min", "Nm")), ("Y", ("m", "m/s", "Nm"))):
        folder = f"motion/axs/{name}/state/values"
        plc.add(
            f"{folder}/actual",
            extension(plc.structure(actual, 0, 1, 2, 3, *stated)),
            data_type=actual,
        )
        plc.add(
            f"{folder}/ipo", extension(plc.structure(interpolated, 1, 2, 3)), data_type=interpolated
        )
        expected[name] = {
            role: {"node": plc.id(f"{folder}/actual"), "member": member, "unit": unit}
            for (role, member), unit in zip(names.items(), stated, strict=True)
        }
    return plc, "ctrlx", expected


def cnc(server):
    plc = Imitation(server, "cnc", CNC)
    for name, rotates, virtual in (("X", False, False), ("C", True, False), ("V", False, True)):
        axis = f"CncInterface/CncAxisList/{name}"
        plc.add(f"{axis}/ActTorque", unit="N·m")
        plc.add(f"{axis}/ActLoad", unit="%")
        plc.add(f"{axis}/IsRotational", rotates)
        plc.add(f"{axis}/IsVirtual", virtual)
        for position in ("PosIndirect", "PosDirect"):
            plc.add(f"{axis}/{position}", unit="µm")
            plc.many(f"{axis}/{position}", "ActPos CmdPos RemDist")
    plc.many("CncInterface/CncSpindleList/S1", "ActTorque ActSpeed CmdSpeed AnglePos")
    signals = at(
        plc,
        "CncInterface/CncAxisList/X",
        torque=("ActTorque", "N·m"),
        position=("PosIndirect/ActPos", "µm"),
        scale_position=("PosDirect/ActPos", "µm"),
    )
    return plc, "cnc", {"X": signals}


def generic(server):
    plc = Imitation(server, "generic")
    plc.many(
        "Werk/Achse1", "Sollposition Istposition Schleppfehler Drehmomentistwert Drehmomentgrenze"
    )
    plc.many("Werk/Achse1", "Motortemperatur Istgeschwindigkeit Sollgeschwindigkeit")
    plc.add("Werk/Ram/Load", unit="kN")
    plc.add("Werk/Ram/Speed", unit="mm/s")
    plc.many("Werk/Ram", "ForceSetpoint MaxForce TargetSpeed OilTemperature")
    plc.many("Werk/Pump", "Speed Current")
    plc.many("Werk/Hydraulics", "Pressure Temperature")
    expected = {
        "Achse1": at(
            plc,
            "Werk/Achse1",
            torque=("Drehmomentistwert", "Nm"),
            velocity=("Istgeschwindigkeit", "mm/s"),
            position=("Istposition", "mm"),
            temperature=("Motortemperatur", "°C"),
        ),
        "Ram": at(plc, "Werk/Ram", force=("Load", "kN"), velocity=("Speed", "mm/s")),
    }
    expected["Achse1"]["temperature"]["at"] = "motor"
    return plc, "generic", expected


IMITATIONS = (sinumerik, s7, twincat_nc2, twincat_mc3, codesys, ctrlx, cnc, generic)
