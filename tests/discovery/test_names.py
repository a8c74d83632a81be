"""Axes by names and units alone, and the files in which users write profiles."""

from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivelife.discovery.find import axes_in
from drivelife.discovery.profiles import known_profiles, read_profiles
from drivelife.errors import InputError
from drivelife_connectors.opcua.inventory import Inventory, Leaf

built_in_profiles = cache(known_profiles)


def axes(text):
    """Each word is a path, with `=UNIT` if the server states one, or `#N` for an array of N."""
    leaves = []
    for word in text.split():
        path, _, unit = word.partition("=")
        path, _, length = path.partition("#")
        names = tuple(path.split("/"))
        leaves.append(
            Leaf(
                names=names,
                node=path,
                value=1.0,
                unit=unit or None,
                length=int(length or 0) or None,
            )
        )
    return axes_in(Inventory(leaves, {}, True, 0, []), built_in_profiles())


def found(text):
    return {
        axis.name: " ".join(
            f"{role}:{keys['node'].rpartition('/')[2]}" for role, keys in axis.signals.items()
        )
        for axis in axes(text)
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "G/X_SetPos G/X_ActPos G/X_ActTorque G/Y_ActPos G/Y_ActTorque G/Y_PosError G/Z_ActPos",
            {
                "X": "torque:X_ActTorque position:X_ActPos",
                "Y": "torque:Y_ActTorque position:Y_ActPos",
            },
        ),
        (
            "::AsGlobalPV/gAxis1ActPos ::AsGlobalPV/gAxis1ActTorque ::AsGlobalPV/gAxis1LagError",
            {"Axis_1": "torque:gAxis1ActTorque position:gAxis1ActPos"},
        ),
        (
            "Presse/Presskraft Presse/Lageistwert Presse/Lagesollwert Presse/Schleppabstand",
            {"Presse": "force:Presskraft position:Lageistwert"},
        ),
        (
            "Hub/Drehzahl_Soll Hub/Drehzahl_Ist Hub/Motorstrom Hub/Nennstrom Hub/Lagertemperatur",
            {"Hub": "current:Motorstrom speed:Drehzahl_Ist"},
        ),
        (
            "Lift/Motor/Torque Lift/Encoder/CurrentPosition Lift/Limits/Torque Lift/Cmd/Position",
            {"Lift": "torque:Torque position:CurrentPosition"},
        ),
        (
            "Lift/Position/Actual Lift/Position/Setpoint Lift/Force/Actual Lift/Force/Limit",
            {"Lift": "force:Actual position:Actual"},
        ),
        (
            "Ram/Position Ram/ActualPosition Ram/Force Ram/ClampForce Ram/ClampPosition",
            {"Ram": "force:Force position:ActualPosition"},
        ),
        (
            "Ram.Force Ram.Velocity Ram.ForceMax Clamp.rActTorque Clamp.lrActPos",
            {
                "Ram": "force:Ram.Force velocity:Ram.Velocity",
                "Clamp": "torque:Clamp.rActTorque position:Clamp.lrActPos",
            },
        ),
        (
            "M/Feed/Force M/Feed/Position M/Table/Force M/Table/Feed",
            {"Feed": "force:Force position:Position", "Table": "force:Force velocity:Feed"},
        ),
        (
            "Controller/Feed_Torque Controller/Feed_Pos Controller/Lift_Torque Controller/Lift_Pos",
            {
                "Feed": "torque:Feed_Torque position:Feed_Pos",
                "Lift": "torque:Lift_Torque position:Lift_Pos",
            },
        ),
        (
            "X/torque X/position X/scale_position X/TorqueScale Y/Kraft Y/Massstabposition",
            {
                "X": "torque:torque position:position scale_position:scale_position",
                "Y": "force:Kraft position:Massstabposition",
            },
        ),
        ("Axis2/F=kN Axis2/v=mm/s Axis2/p=bar", {"Axis2": "force:F velocity:v"}),
        (
            "M/ActPos#2 M/ActTorque#2 M/SetPos#2",
            {
                "M[0]": "torque:ActTorque position:ActPos",
                "M[1]": "torque:ActTorque position:ActPos",
            },
        ),
        ("M/PosBuffer#8 M/ForceBuffer#8 N/Position#250 N/Force#250", {}),
        ("Ram/SetPosition Ram/TargetForce Ram/FollowingError Ram/Sollkraft Ram/Zielposition", {}),
        ("Ram/Force Ram/CommandedPosition Ram/PositionDeviation Ram/Position=bar", {}),
        ("Setpoints/Force Setpoints/Position Sollwerte/Kraft Sollwerte/Weg", {}),
        ("Fan/Speed Fan/Current MainSpindle/ActSpeed MainSpindle/ActTorque Cpu/Load Cpu/Speed", {}),
        ("MC_MoveAbsolute_DB/Position MC_MoveAbsolute_DB/Torque", {}),
        ("MAIN/fbPush/Execute MAIN/fbPush/Velocity MAIN/fbPush/Torque", {}),
        ("Ram/Force Ram/setpos=mm Ram/POSERR=mm Lift/Torque Lift/PosTgt", {}),
        ("Oven/Speed Oven/HeaterCurrent Net/Load=% Net/Speed Belt/Speed=m/s Belt/Torque", {}),
        (
            "Arm/PosPV Arm/PosSP Arm/TorquePV Gewindespindel/Drehzahl Gewindespindel/Moment",
            {
                "Arm": "torque:TorquePV position:PosPV",
                "Gewindespindel": "torque:Moment speed:Drehzahl",
            },
        ),
        (
            "Lift/Velocity Lift/ActualSpeed Lift/PosCom Lift/ActualTorque",
            {"Lift": "torque:ActualTorque speed:ActualSpeed"},
        ),
        ("Part/Weight=kN Part/Length=mm G/X_Torque G/Y_Position", {}),
    ],
)
def test_names_and_units_give_whole_axes(text, expected):
    assert found(text) == expected


def codesys(*names):
    return " ".join(f"IO/{n}/fAct{signal}" for n in names for signal in ("Torque", "Position"))


def test_an_axis_keeps_its_name_whatever_that_says_and_hides_no_other():
    real = ["Breiteneinstellung", "Drive", "Out", "Servo", "SetScrew"]
    text = codesys(*real, "VirtualAxis", "Sim_1", "Sollwerte") + " IO/Ram/Force IO/Ram/Position"
    assert found(text).keys() == {*real, "Ram"}


def test_a_profile_without_a_load_gives_way_to_names_that_have_one():
    text = "Ram/fActPosition Ram/fActVelocity Ram/fActForce Old/fActPosition Old/fActVelocity"
    assert found(text) == {
        "Old": "velocity:fActVelocity position:fActPosition",
        "Ram": "force:fActForce velocity:fActVelocity position:fActPosition",
    }


def test_the_servers_unit_overrules_a_profiles_signal():
    (axis,) = axes("Ram/fActTorque=kN Ram/fActVelocity=rpm")
    assert {role: keys["unit"] for role, keys in axis.signals.items()} == {
        "force": "kN",
        "speed": "rpm",
    }
    assert (axis.profile, axis.guessed_units) == ("codesys", [])


def test_a_unit_in_a_name_is_still_a_guess_and_the_servers_is_none():
    (axis,) = axes("Ram/Force_kN Ram/Feed_mm_min Ram/Pos_mm=in")
    assert [keys["unit"] for keys in axis.signals.values()] == ["kN", "mm/min", "in"]
    assert axis.guessed_units == ["force", "velocity"]


@given(
    st.lists(
        st.text('Pos/Force.[]0_ Istß"', max_size=14).map(lambda t: t.replace(" ", "")), max_size=8
    )
)
def test_any_names_give_axes_with_names_of_their_own(names):
    assert all(axis.name and axis.is_whole for axis in axes(" ".join(names)))


@pytest.mark.parametrize(
    ("profile", "words"),
    [
        ("signals: {postion: {at: P, unit: mm}}", "nearest known is position"),
        ("signals: {position: {at: P, unit: kg}}", "needs a unit of position"),
        ("signals: {force: {at: F, unit: N}}", "needs one of speed"),
        ("signals: {position: {at: 'P{n}', unit: mm}}", "go together"),
        ("numbers: [1, 9999]\n    signals: {}", "a first and a last number"),
    ],
)
def test_a_faulty_profile_is_refused_with_its_line(tmp_path, profile, words):
    (tmp_path / "p.yaml").write_text(f"profiles:\n  ours:\n    {profile}\n")
    with pytest.raises(InputError, match=f"line 3: profiles.ours.*{words}"):
        read_profiles(tmp_path / "p.yaml")
