# The same workflow on a few small boxes. It tests the machinery; its numbers are noise.
mocks:
  boxes: 4
  box_size: 500
  grid: 128
draws:
  boxes: [2, 3]
  count: 100
validation:
  boxes: 4
  triplet_boxes: 3
  group: 3
  draws: 20
  sizes: [7, 10]
  ranges: [[60, 120], [50, 130]]
  smearings: [4.6]
calibration:
  tracers: [[1.2, 0], [2.0, 0], [2.6, 0]]
  fit: [{redshift: 0.5, cosmology: planck}]
  test: [{redshift: 0.8, cosmology: desi}]
survey:
  boxes: 3
  randoms_per_point: 5
  regions: 16
survey_errors:
  mocks: 2
  number_density: 1.0e-4
  jackknives: 1
  regions: 2
  large: null
  untidy: null
  redshift_bins: null
