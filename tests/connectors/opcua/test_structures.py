"""The encodings of structures that open62541's plain one does not show."""

import asyncio
import struct

import pytest
from asyncua import ua
from hypothesis import given
from hypothesis import strategies as st

from drivelife_connectors.opcua.contract import Item
from drivelife_connectors.opcua.parts import Field, Layout, Part
from drivelife_connectors.opcua.survey import survey
from drivelife_connectors.opcua.values import STRUCTURE, Sample, number_fault
from tests.support.imitations import DOUBLE, STRING, Imitation, extension
from tests.support.recorder import Recorder, source_for

INT16 = ua.NodeId(ua.ObjectIds.Int16)
DICTIONARY = b"""<opc:TypeDictionary xmlns:opc="http://opcfoundation.org/BinarySchema/">
  <opc:EnumeratedType Name="Mode" LengthInBits="32"/>
  <opc:StructuredType Name="Act">
    <opc:Field Name="Torque" TypeName="opc:Float"/>
  </opc:StructuredType>
  <opc:StructuredType Name="Axis">
    <opc:Field Name="Mode" TypeName="tns:Mode"/>
    <opc:Field Name="NoOfMotors" TypeName="opc:Int32"/>
    <opc:Field Name="Motors" TypeName="tns:Act" LengthField="NoOfMotors"/>
  </opc:StructuredType>
</opc:TypeDictionary>"""


@pytest.fixture
def plc(python_server, request):
    name = request.node.name
    return Imitation(python_server, name, f"urn:{name}")


def members(plc):
    source = source_for(plc.server.endpoint.geturl())
    (variable,) = asyncio.run(survey(source, root=plc.root)).variables
    return {member.path: member.value for member in variable.members}


def test_optional_fields_unions_and_derived_types(plc):
    either = plc.data_type("Either", ua.StructureType.Union, Text=STRING, Number=INT16)
    seconds = plc.server.get_node(DOUBLE).add_data_type(ua.NodeId("seconds", plc.index), "Seconds")
    kind = plc.data_type(
        "Axis",
        ua.StructureType.StructureWithOptionalFields,
        optional=("Absent", "Present"),
        Absent=DOUBLE,
        Present=seconds.nodeid,
        Choice=either,
    )
    value = plc.structure(kind, struct.pack("<I", 0b10), 2.5, struct.pack("<Ih", 2, -7))
    plc.add("Axis", extension(value), data_type=kind)
    assert members(plc) == {"Present": 2.5, "Choice.Number": -7}


def test_a_server_with_only_a_dictionary_of_its_types(plc):
    system = plc.server.nodes.opc_binary
    dictionary = system.add_variable(ua.NodeId("dictionary", plc.index), "Types", DICTIONARY)
    description = dictionary.add_variable(ua.NodeId("description", plc.index), "Axis", "Axis")
    encoding = plc.server.nodes.types.add_object(ua.NodeId("encoding", plc.index), "Default Binary")
    encoding.add_reference(description, ua.ObjectIds.HasDescription)
    body = struct.pack("<iiff", 3, 2, 1.5, -4)
    plc.add(
        "Axis", extension(ua.ExtensionObject(encoding.nodeid, body)), data_type=ua.NodeId(STRUCTURE)
    )
    assert members(plc) == {"Mode": 3, "Motors[0].Torque": 1.5, "Motors[1].Torque": -4}


@pytest.mark.slow
def test_a_structure_that_a_download_changes_is_read_by_its_new_layout(plc):
    kind = plc.data_type("Axis", Torque=DOUBLE)
    node = plc.add("Axis", extension(plc.structure(kind, 1)), data_type=kind)
    item = Item(drive="d", signal="torque", node=plc.id("Axis"), member="Torque")
    recorder = Recorder(source_for(plc.server.endpoint.geturl(), item))
    try:
        recorder.wait_for_value("torque", 1)
        plc.server.get_node(kind).delete()
        plc.data_type("Axis", Position=DOUBLE, Torque=DOUBLE)
        node.write_value(extension(plc.structure(kind, 99, 2)))
        recorder.wait_for_value("torque", 2)
        assert 99 not in recorder.values("torque")
    finally:
        recorder.stop()


@given(st.binary(max_size=40))
def test_any_bytes_give_a_number_or_a_fault(body):
    part = Part("Inner[0].Torque", None)
    inner = Layout(
        (Field("Name", ua.VariantType.String.value), Field("Torque", ua.VariantType.Byte.value))
    )
    part.layout = Layout(
        (Field("Grid", ua.VariantType.Double.value, 2, True), Field("Inner", inner, 1))
    )
    picked = part.pick(Sample(ua.ExtensionObject(ua.NodeId(1, 2), body), STRUCTURE))
    assert number_fault(picked) or picked.value in body
