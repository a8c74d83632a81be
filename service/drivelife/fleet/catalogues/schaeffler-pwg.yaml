# Planetary screw drives PWG. The first fill is the catalogue's, by nominal diameter.
x-pwg: &pwg
  source: Schaeffler TPI 254 (September 2020)
  maker: schaeffler
  type: planetary
  nut_length: 41 mm
  limits: {speed: 5000 rpm}
x-05: &size05
  <<: *pwg
  diameter: 5 mm
  static_rating: 10 kN
  lubrication: {first_fill: {static: 2.8 g, moving: 0.7 g, per_100_mm: 0.4 g}}
x-09: &size09
  <<: *pwg
  diameter: 9 mm
  static_rating: 18 kN
  lubrication: {first_fill: {static: 3 g, moving: 0.8 g, per_100_mm: 0.6 g}}
x-12: &size12
  <<: *pwg
  diameter: 12 mm
  static_rating: 28 kN
  lubrication: {first_fill: {static: 4.2 g, moving: 1.1 g, per_100_mm: 0.8 g}}
x-15: &size15
  <<: *pwg
  diameter: 15 mm
  static_rating: 38 kN
  lubrication: {first_fill: {static: 4.1 g, moving: 1 g, per_100_mm: 1 g}}
x-20: &size20
  <<: *pwg
  diameter: 20 mm
  static_rating: 44 kN
  lubrication: {first_fill: {static: 4.8 g, moving: 1.2 g, per_100_mm: 1.2 g}}
x-25: &size25
  <<: *pwg
  diameter: 25 mm
  static_rating: 50 kN
  lubrication: {first_fill: {static: 7.2 g, moving: 1.8 g, per_100_mm: 1.6 g}}
models:
  PWG05x0.80: {<<: *size05, lead: 0.8 mm, dynamic_rating: 8 kN, efficiency: 64 %}
  PWG09x0.75: {<<: *size09, lead: 0.75 mm, dynamic_rating: 16 kN, efficiency: 61 %}
  PWG09x2.25: {<<: *size09, lead: 2.25 mm, dynamic_rating: 14.4 kN, efficiency: 82 %}
  PWG12x0.72: {<<: *size12, lead: 0.72 mm, dynamic_rating: 25 kN, efficiency: 54 %}
  PWG12x2.16: {<<: *size12, lead: 2.16 mm, dynamic_rating: 25 kN, efficiency: 83 %}
  PWG15x2.11: {<<: *size15, lead: 2.11 mm, dynamic_rating: 34 kN, efficiency: 69 %}
  PWG20x1.35: {<<: *size20, lead: 1.35 mm, dynamic_rating: 39 kN, efficiency: 63 %}
  PWG25x1.31: {<<: *size25, lead: 1.31 mm, dynamic_rating: 43 kN, efficiency: 59 %}
