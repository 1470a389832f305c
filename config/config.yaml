# The paper's analysis. Another config needs only the keys that it changes.
# Lengths are in Mpc/h and masses in Msun/h.

# The folder under results/. By default it is the config file's name, plus a hash of any --config values.
name: null

# Abacus Cosmos, AbacusCosmos_1100box_planck. Also a name or a file: see docs/cosmology.md.
cosmology:
  H0: 67.26
  omega_b: 0.02222
  omega_c: 0.1199
  n_s: 0.9652
  sigma_8: 0.830
  N_eff: 3.04
redshift: 0.5  # of the catalogs
linear_power: null  # a table of the linear P(k) at that redshift, in place of CAMB
bias: 2.6  # of the mocks, the Gaussian errors, our model, and the figures' linear curve

# The mocks nbody, peaks, halos or control (docs/method.md), or your own `files`. A config that names
# none gets halos, with a note, if it sets mocks.smoothing or a density or bias that peaks cannot reach.
catalogs: nbody

# For the target `distances`: a survey's YAML file, as `nobinxi survey` takes it.
survey_file: null

# The checks to overrule, where they refuse an input that you know is right. A refusal names its own.
allow: []

mocks:
  boxes: 20  # how many are made
  seed: 1  # with a box's number, this fixes its random numbers
  box_size: 1100  # the side
  number_density: 8.6e-5  # in (h/Mpc)^3
  grid: 256  # cells along a side
  smoothing: 2.5  # of the field that `halos` are chosen in
  growth_rate: 0  # above 0, they are in redshift space; auto is the cosmology's

files:
  label: Your data  # what the figures call the catalogs
  paths: []  # for each box, a file, a folder, a pattern of parts or a URL; {0..19} stands for twenty
  other: []  # for each box, a second catalog to cross-correlate with
  randoms: null  # shared by all the catalogs, which are surveys unless `read` gives a box_size
  other_randoms: null  # those of the second catalog, if they differ
  random_splits: 1  # pair the randoms only within this many sets
  read: {}  # the readers' options: see docs/formats.md
  read_other: {}  # those that differ for the second catalog
  read_randoms: {}  # those that differ for the randoms, which take no mass cut and no velocities

# Entries of `url`, with an optional `sha256` and a name `to` under downloads/. A file is kept only if
# it has that checksum, or else the length that the server promised.
downloads: []

published:
  server: https://raw.githubusercontent.com  # where the files are fetched from
  folder: null  # a folder that holds them, in place of the network
  halos: auto  # whether AbacusSummit's halos are fitted; auto does so if their files can be had
  sha256: {}  # checksums by file name, for other files of the same layout

calibration:
  # Each is b, and how far b2 lies from that of halos.
  tracers: [[1.2, 0], [2.0, 0], [2.6, 0], [3.2, 0], [1.5, 1], [2.3, -1]]
  # The constants of infall are fitted on these. A cosmology is a name, or changes from planck.
  fit:
    - {redshift: 0.5, cosmology: planck}
    - {redshift: 0.2, cosmology: {omega_c: 0.10, H0: 72}}
    - {redshift: 1.0, cosmology: {omega_c: 0.14, H0: 64}}
    - {redshift: 0.8, cosmology: {omega_b: 0.024, sigma_8: 0.75}}
  # They are tested on these.
  test:
    - {redshift: 0.8, cosmology: desi}
    - {redshift: 0.38, cosmology: boss}
    - {redshift: 1.4, cosmology: {n_s: 0.93, sigma_8: 0.9}}
    - {redshift: 0.3, cosmology: {omega_b: 0.020, omega_c: 0.13, w0: -0.8}}

pairs:
  r_min: 60  # the smallest separation
  r_max: 120  # the largest
  bins: 20  # of figure 1, and the intervals of the stored moments
  degree: auto  # of those moments; auto is 11 for our smooth bases on bins up to 3 wide, else 15
  shards: 1  # the jobs that share one box's count
  alpha_range: null  # a wider range for the template, such as [50, 150]
  method: exact  # or mesh, whose cells are three quarters of a bin
  precision: double  # or single, which is faster

basis:
  kind: laguerre  # or acoustic, polynomial, bspline, powerlaw or table
  size: auto  # the number of functions; auto is 6 acoustic ones, or 10 of any other kind
  # The kernel's width; auto computes it from P_lin, and gives 6.49. The paper quotes 4.6,
  # which is that over the square root of 2: see docs/method.md. `evolution` also allows for
  # infall and redshift space.
  smearing: auto
  table: null  # the file of the kind `table`
  project_on: smeared  # or unsmeared, for the paper's Appendix B
  constant: false  # whether the acoustic functions include an offset

# Our model (docs/distance.md), for figure 5 and for `smearing: evolution`.
evolution:
  growth_rate: auto  # the mocks'; the cosmology's for a survey or added velocities; else 0
  b2: null  # the second-order bias, by default that of halos
  blur: 0  # further smearing, such as redshift errors

covariance:
  source: gaussian  # equation 17; or mocks, for the boxes' scatter; or jackknife
  # The P(k) of Gaussian errors: damped, undamped or measured. auto is the paper's damped model for
  # mocks, and each box's measured P(k) for your own files.
  power: auto
  regions: 64  # of the jackknife

linear_point:
  # The dip and the peak are sought here, clear of the range's noisy ends.
  window: [70, 110]

# Figure 4.
draws:
  boxes: [3, 10]  # in a draw
  count: 1000  # of draws
  seed: 1  # of the draws

# That target moves the mocks into redshift space itself, and takes your files as they are read.
redshift_space:
  multipoles: [0, 2, 4]  # the orders to measure
  line_of_sight: auto  # or x, y, z, midpoint, or endpoint, which puts a survey on the mesh
  range: [50, 150]  # of separations

validation:
  boxes: 200  # of each kind of mock
  triplet_boxes: 20  # those of them whose three-point function is measured
  seed: 2  # of those boxes
  # Boxes that no choice was made on, which judge the template.
  fresh_seed: 5
  group: 20  # the boxes that stand for the paper's twenty
  draws: 300  # in each resampling
  sizes: [6, 7, 8, 9, 10, 11, 12, 14]  # the sizes of basis that claim 5 tries
  ranges: [[70, 110], [60, 120], [50, 130], [40, 140]]  # its ranges
  smearings: [3.5, 4.6, 5.5, 7.5, 8.5]  # its smearings

# An octant of a shell is cut out of each box, and compared with the box.
survey:
  boxes: 100  # how many
  seed: 3  # of the boxes and the holes
  inner_radius: 0.35  # as a share of the box's side
  far_completeness: 0.5  # at the outer radius
  holes: 40  # in the sky
  hole_radius: 3  # in degrees
  randoms_per_point: 20  # to a galaxy
  random_splits: 2  # the sets that they are paired within
  regions: 64  # of the jackknife

# The test of a survey's errors, which the target `survey` also runs, on `halos` mocks.
survey_errors:
  mocks: 200  # how many
  seed: 4  # of the mocks
  number_density: 4.0e-4  # in (h/Mpc)^3
  bias: 2.6  # linear
  randoms_per_point: 10  # to a galaxy
  jackknives: 4  # the mocks that also get a jackknife
  regions: 64  # of that jackknife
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
