# The paper's analysis. Another config needs only the keys that it changes.
# Lengths are in Mpc/h and masses in Msun/h. config/README.md explains every key.

name: null

# Abacus Cosmos, AbacusCosmos_1100box_planck.
cosmology:
  H0: 67.26
  omega_b: 0.02222
  omega_c: 0.1199
  n_s: 0.9652
  sigma_8: 0.830
  N_eff: 3.04
redshift: 0.5
linear_power: null
bias: 2.6

catalogs: nbody

# For the target `distances`: a survey's YAML file, as `nobinxi survey` takes it.
survey_file: null

# The checks to overrule, where they refuse an input that you know is right. A refusal names its own.
allow: []

mocks:
  boxes: 20
  seed: 1
  box_size: 1100
  number_density: 8.6e-5
  grid: 256
  smoothing: 2.5
  growth_rate: 0

files:
  label: Your data
  paths: []
  other: []
  randoms: null
  other_randoms: null
  random_splits: 1
  read: {}
  read_other: {}
  read_randoms: {}

downloads: []

published:
  server: https://raw.githubusercontent.com
  folder: null
  halos: auto
  sha256: {}

calibration:
  # Each is b, and how far b2 lies from that of halos.
  tracers: [[1.2, 0], [2.0, 0], [2.6, 0], [3.2, 0], [1.5, 1], [2.3, -1]]
  fit:
    - {redshift: 0.5, cosmology: planck}
    - {redshift: 0.2, cosmology: {omega_c: 0.10, H0: 72}}
    - {redshift: 1.0, cosmology: {omega_c: 0.14, H0: 64}}
    - {redshift: 0.8, cosmology: {omega_b: 0.024, sigma_8: 0.75}}
  test:
    - {redshift: 0.8, cosmology: desi}
    - {redshift: 0.38, cosmology: boss}
    - {redshift: 1.4, cosmology: {n_s: 0.93, sigma_8: 0.9}}
    - {redshift: 0.3, cosmology: {omega_b: 0.020, omega_c: 0.13, w0: -0.8}}

pairs:
  r_min: 60
  r_max: 120
  bins: 20
  degree: auto
  shards: 1
  alpha_range: null
  method: exact
  precision: double

basis:
  kind: laguerre
  size: auto
  # The kernel's width; auto computes it from P_lin, and gives 6.49. The paper quotes 4.6,
  # which is that over the square root of 2: see docs/method.md. `evolution` also allows for
  # infall and redshift space.
  smearing: auto
  table: null
  project_on: smeared
  constant: false

evolution:
  growth_rate: auto
  b2: null
  blur: 0

covariance:
  source: gaussian
  # The paper's damped model for mocks, and each box's measured P(k) for your own files.
  power: auto
  regions: 64

linear_point:
  # The dip and the peak are sought here, clear of the range's noisy ends.
  window: [70, 110]

draws:
  boxes: [3, 10]
  count: 1000
  seed: 1

redshift_space:
  multipoles: [0, 2, 4]
  line_of_sight: auto
  range: [50, 150]

validation:
  boxes: 200
  triplet_boxes: 20
  seed: 2
  # Boxes that no choice was made on, which judge the template.
  fresh_seed: 5
  group: 20
  draws: 300
  sizes: [6, 7, 8, 9, 10, 11, 12, 14]
  ranges: [[70, 110], [60, 120], [50, 130], [40, 140]]
  smearings: [3.5, 4.6, 5.5, 7.5, 8.5]

survey:
  boxes: 100
  seed: 3
  inner_radius: 0.35
  far_completeness: 0.5
  holes: 40
  hole_radius: 3
  randoms_per_point: 20
  random_splits: 2
  regions: 64

survey_errors:
  mocks: 200
  seed: 4
  number_density: 4.0e-4
  bias: 2.6
  randoms_per_point: 10
  jackknives: 4
  regions: 64
  # The same test on larger surveys, which takes 75 minutes on two cores. null leaves it out.
  large:
    randoms_per_point: 5
    jackknives: 2
  # The same on an untidy footprint, with Gaussian errors. null leaves it out.
  untidy:
    randoms_per_point: 5
  # Two caps in three redshift bins, and as many mocks of two tracers. null leaves both out.
  redshift_bins:
    mocks: 100
    number_density: 3.0e-4
    randoms_per_point: 4
