# The made-up plant of write.py, as it begins.
timezone: Europe/Berlin
public_url: https://drivelife.example
controllers:
  plc: {endpoint: "opc.tcp://127.0.0.1:4840", security: none, sampling: 500 ms}
alerts:
  - {url: "${CREW_URL}", sites: [Halle Süd]}
  - {url: "${UNSET_URL}"}
models:
  Actuator 22: {source: Made up, type: roller, dynamic_rating: 9 kN, lead: 2 mm}
drives:
  feed:
    name: Feed axis
    site: Halle Süd
    machine: Mill
    installed_on: 2023-05-15
    consumed_before: 20 %
    schedule: [Mon-Fri 06:00-22:00]
    holidays: [01-01, 2025-04-21]
    screw:
      type: ball
      dynamic_rating: 14 kN
      static_rating: 21 kN
      lead: 10 mm
      root_diameter: 17 mm
      nut_length: 40 mm
      accuracy_class: G5
    preload: 3 %
    mounting: fixed-supported
    free_length: 600 mm
    spare_lead_time: 30 d
    lubrication: {last_on: 2025-01-06, travel: 100 km, quantity: 4 g}
    design_duty:
      - {force: 200 N, speed: 150 mm/s, travel: 120 mm}
      - {force: -200 N, end_force: -900 N, speed: -50 mm/s, time: 2 s}
    signals:
      force: {unit: N}
      position: {unit: mm}
      scale_position: {unit: mm}
  clamp:
    name: Clamp
    site: Halle Süd
    machine: Mill
    screw: {model: PWG12x2.16}
    stroke: 80 mm
    consumed_before: 85 %
    lubrication:
      last_on: 2023-06-01
      base_interval: [[0.5, 900 h], [2, 2500 h]]
      load_correction: 0.6
      environment: medium
    signals:
      force: {unit: kN, range: [-50 kN, 50 kN]}
      speed: {unit: rpm}
      temperature: {unit: °C}
  lift:
    name: Lift
    site: Yard
    method: thk
    load_factor: 1.2
    screw: {type: ball, dynamic_rating: 20 kN, static_rating: 40 kN, lead: 5 mm}
    drivetrain: {ratio: 2, efficiency: 90 %}
    limits: {force: 3 kN, static_force: 12 kN}
    signals:
      torque: {unit: Nm}
      speed: {unit: rpm}
  press:
    name: Press ram
    site: Yard
    machine: Press
    controller: plc
    screw: {type: roller, maker: rollvis, dynamic_rating: 30 kN, static_rating: 60 kN, lead: 4 mm}
    preload: 500 N
    limits: {force: 9 kN, speed: 3000 rpm}
    accept: {limit_speed: {up_to: 3300 rpm, reason: Rapid return}}
    signals:
      force: {node: "ns=2;s=Ram.Force", unit: kN}
      velocity: {node: "ns=2;s=Ram.Velocity", unit: mm/s}
  saw:
    name: Saw fence
    screw: {model: Actuator 22}
    signals:
      force: {unit: N}
      speed: {unit: rpm}
