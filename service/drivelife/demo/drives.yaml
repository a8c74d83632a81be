# The screws of the simulated machines, as a fleet file would describe them. Leads, drivetrains and
# signals come from the machines themselves. Only the PWG is a catalogue model: the other ratings
# are made up, at sizes that suit the loads.
press-1-ram:
  name: Press 1 ram
  site: Press shop
  machine: Servo press 1
  screw: {type: roller, dynamic_rating: 80 kN, static_rating: 180 kN, diameter: 30 mm, root_diameter: 29 mm}
  preload: none
  load_factor: 1.2
  mounting: fixed-supported
  free_length: 350 mm
  stroke: 120 mm
  static_safety: 2
  spare_lead_time: 12 weeks
  limits: {force: 65 kN, speed: 3000 rpm}
  lubrication: {travel: 50 km, interval: 12 months, quantity: 18 g}
mill-2-x:
  name: Mill 2 X axis
  site: Machine shop
  machine: Machining centre 2
  screw: {type: ball, dynamic_rating: 30 kN, static_rating: 62 kN, diameter: 32 mm, root_diameter: 27 mm, nut_length: 100 mm}
  preload: 2.1 kN
  load_factor: 1.2
  mounting: fixed-fixed
  free_length: 900 mm
  stroke: 440 mm
  static_safety: 2
  moved_mass: 650 kg
  lubrication: {rule: thk, quantity: 6 g}
mill-2-z:
  name: Mill 2 Z axis
  site: Machine shop
  machine: Machining centre 2
  screw: {type: ball, dynamic_rating: 32 kN, static_rating: 66 kN, diameter: 32 mm, root_diameter: 27 mm, nut_length: 90 mm}
  preload: 1.6 kN
  load_factor: 1.2
  mounting: fixed-supported
  free_length: 700 mm
  stroke: 380 mm
  static_safety: 2
  moved_mass: 420 kg
  vertical: true
  lubrication: {rule: thk, quantity: 6 g}
moulder-3-injection:
  name: Moulder 3 injection axis
  site: Press shop
  machine: Injection moulder 3
  screw: {type: ball, dynamic_rating: 150 kN, static_rating: 420 kN, diameter: 50 mm, root_diameter: 40 mm}
  preload: none
  load_factor: 1.2
  mounting: fixed-supported
  free_length: 450 mm
  stroke: 150 mm
  static_safety: 2
  spare_lead_time: 14 weeks
  limits: {force: 120 kN}
  lubrication: {mode: automatic, interval: 3 months}
loader-4-gantry:
  name: Loader 4 gantry
  site: Machine shop
  machine: Gantry loader 4
  screw: {type: ball, dynamic_rating: 12 kN, static_rating: 26 kN, diameter: 25 mm, root_diameter: 21.5 mm, nut_length: 80 mm}
  preload: 600 N
  load_factor: 1.2
  mounting: fixed-fixed
  free_length: 1300 mm
  stroke: 1100 mm
  static_safety: 2
  moved_mass: 240 kg
  lubrication: {travel: 400 km, quantity: 3 g}
welder-5-gun:
  name: Welder 5 gun
  site: Assembly
  machine: Spot welder 5
  screw: {model: PWG09x2.25}
  mounting: fixed-supported
  free_length: 180 mm
  stroke: 130 mm
  lubrication: {revolutions: 30e6, interval: 12 months}
doser-6-plunger:
  name: Doser 6 plunger
  site: Assembly
  machine: Adhesive doser 6
  screw: {type: ball, dynamic_rating: 550 N, static_rating: 900 N, diameter: 6 mm, root_diameter: 4.9 mm}
  preload: none
  mounting: fixed-supported
  free_length: 90 mm
  stroke: 60 mm
  static_safety: 2
  limits: {force: 200 N}
  lubrication: {interval: 180 d, quantity: 0.3 g}
lift-7-table:
  name: Lift 7 table
  site: Assembly
  machine: Pallet lift 7
  screw: {type: ball, dynamic_rating: 30 kN, static_rating: 58 kN, diameter: 32 mm, root_diameter: 27 mm, nut_length: 90 mm}
  preload: none
  mounting: fixed-supported
  free_length: 750 mm
  stroke: 500 mm
  static_safety: 2
  vertical: true
  lubrication: {rule: thk, quantity: 5 g}
