"""Every size past which an input is refused. docs/limits.md lists them for users."""

LONGEST_LINE = 1_000_000
"""Characters in a line of text."""
LONGEST_HEADER = 4_000_000
"""Characters before a text table's first row."""
MOST_IDLE_LINES = 100_000
"""Blank lines and comments in a row."""
MOST_TABLE_COLUMNS = 20_000
MOST_EXPANSION = 100
"""Unpacked bytes for each packed one, once there are more than `FREELY_UNPACKED`."""
FREELY_UNPACKED = 32_000_000
MOST_POINTS = 2**31 - 1

LONGEST_SEPARATION = 300_000
NARROWEST_SMEARING = 0.001
WIDEST_SMEARING = 100_000
MOST_WIDTHS_IN_RANGE = 200_000
"""r_max over the smearing. Rounding r would show in a narrower kernel."""

MOST_POWERS = 48
MOST_SPLINES = 500
MOST_FUNCTIONS = 2000
MOST_COLUMNS = 200
"""Functions of the user's own."""
MOST_ROWS = 20_000
"""Of a tabulated basis."""

MOST_DEGREE = 160
MOST_INTERVALS = 20_000
MOST_MOMENTS = 200_000
HIGHEST_MULTIPOLE = 8
MOST_SLICES = 200
"""Of π or of μ."""
MOST_TRIPLET_NUMBERS = 6000
"""Of a three-point function. Their covariance takes 0.3 GB."""
MOST_PAIRS = 10**13
MOST_TRIPLET_PAIRS = 2 * 10**11
"""Each takes some hours on two cores, and `max_pairs` raises it."""
MOST_REGIONS = 512
MOST_THREADS = 1024
MOST_CELLS_PER_SIDE = 1024
FINEST_CELL = 2
"""The smallest cell, in Mpc/h, that the mesh route will choose by itself."""
MOST_MESH_CELLS = 4_000_000_000
MOST_TRACERS = 50_000_000
HIGHEST_GROWTH_RATE = 1.5
NARROWEST_FILTER = 2
WIDEST_FILTER = 100
"""The radius of field reconstruction."""

LARGEST_COSMOLOGY = 16_384
"""Bytes of its YAML file."""
LARGEST_SURVEY_FILE = 65_536
"""Bytes."""
MOST_CAPS = 64
"""Of one tracer; also the tracers of one survey."""
MOST_REDSHIFT_BINS = 100
MOST_SURVEY_MOCKS = 10_000
LARGEST_CONFIG = 4_000_000
"""Bytes."""
DEEPEST_CONFIG = 20
MOST_CONFIG_VALUES = 200_000
"""With every alias written out."""
MOST_CATALOGS = 100_000
"""In one run of the workflow."""
