"""Eight unlike machines. None of them exists; their sizes are typical of their kind."""

from drivelife_connectors.simulator.machine import Machine, Move

PRESS = Machine(
    id="press-1-ram",
    cycle=(
        Move(90, 2.4),
        Move(120, 3.6, work_n=52e3, builds_up=True),
        Move(0, 3.0),
        Move(0, 6.0),
    ),
    sensors={"force": 10, "position": 0.001},
    lead_mm=10,
    mass_kg=180,
    coulomb_n=450,
    viscous_n_s_per_m=2000,
    noise_n=60,
)
MILL_X = Machine(
    id="mill-2-x",
    cycle=(
        Move(260, 2.4),
        Move(440, 4.8, work_n=2600),
        Move(440, 0.8),
        Move(260, 4.8, work_n=-1100),
        Move(0, 2.4),
        Move(0, 8.8),
    ),
    sensors={"torque": 0.01, "position": 0.0001, "scale_position": 0.0001},
    lead_mm=12,
    mass_kg=650,
    coulomb_n=380,
    viscous_n_s_per_m=1500,
    noise_n=20,
    backlash_mm=0.006,
)
MILL_Z = Machine(
    id="mill-2-z",
    cycle=(
        Move(110, 2.4),
        Move(60, 4.0, work_n=-1400),
        Move(60, 0.8),
        Move(380, 3.2),
        Move(380, 13.6),
    ),
    sensors={"current": 0.01, "speed": 0.1},
    lead_mm=10,
    mass_kg=420,
    vertical=True,
    coulomb_n=300,
    viscous_n_s_per_m=1200,
    noise_n=25,
    inertia_kg_m2=0.004,
    torque_constant_nm_per_a=1.5,
)
MOULDER = Machine(
    id="moulder-3-injection",
    cycle=(
        Move(140, 3.2, work_n=88e3, builds_up=True),
        Move(148, 3.2, work_n=55e3),
        Move(0, 6.4, work_n=12e3),
        Move(0, 9.2),
    ),
    sensors={"force": 50, "velocity": 0.01},
    lead_mm=16,
    mass_kg=260,
    coulomb_n=900,
    viscous_n_s_per_m=4000,
    noise_n=200,
)
GANTRY = Machine(
    id="loader-4-gantry",
    cycle=(
        Move(1100, 3.2),
        Move(1100, 2.4),
        Move(500, 2.4),
        Move(500, 1.6),
        Move(0, 3.2),
        Move(0, 5.2),
    ),
    sensors={"torque": 0.002, "speed": 0.1},
    lead_mm=25,
    mass_kg=240,
    coulomb_n=320,
    viscous_n_s_per_m=350,
    noise_n=8,
    inertia_kg_m2=0.0009,
)
WELDING_GUN = Machine(
    id="welder-5-gun",
    cycle=(
        Move(124, 2.4),
        Move(130, 4.0, work_n=3800, builds_up=True),
        Move(0, 2.4),
        Move(0, 9.2),
    ),
    sensors={"force": 1, "velocity": 0.01, "temperature": 0.1},
    lead_mm=2.25,
    mass_kg=6,
    coulomb_n=40,
    viscous_n_s_per_m=300,
    noise_n=3,
)
DOSER = Machine(
    id="doser-6-plunger",
    cycle=(Move(60, 4.8, work_n=85), Move(60, 0.8), Move(0, 3.2, work_n=-15), Move(0, 7.2)),
    sensors={"current": 0.001, "speed": 1},
    lead_mm=2,
    mass_kg=0.4,
    coulomb_n=6,
    viscous_n_s_per_m=60,
    noise_n=0.8,
    ratio=6.6,
    efficiency=0.8,
    inertia_kg_m2=3e-7,
    torque_constant_nm_per_a=0.014,
)
LIFT = Machine(
    id="lift-7-table",
    cycle=(Move(500, 5.6, work_n=2400), Move(500, 6.0), Move(0, 4.8), Move(0, 23.6)),
    sensors={"force": 5, "velocity": 0.1},
    lead_mm=10,
    mass_kg=300,
    vertical=True,
    coulomb_n=220,
    viscous_n_s_per_m=800,
    noise_n=25,
)

MACHINES = (PRESS, MILL_X, MILL_Z, MOULDER, GANTRY, WELDING_GUN, DOSER, LIFT)
