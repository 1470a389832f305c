"""Every size past which an input is refused. The manual's table is made from this file."""

LONGEST_LINE = 1_000_000
"""Characters in a line of text."""
LONGEST_HEADER = 4_000_000
"""Characters before a text table's first row."""
MOST_IDLE_LINES = 100_000
"""Blank lines and comments in a row."""
MOST_TABLE_COLUMNS = 20_000
"""Columns of a table, and rows of a covariance."""
FREELY_UNPACKED = 32_000_000
"""Bytes that any gzip may unpack to."""
MOST_EXPANSION = 100
"""Beyond that, unpacked bytes for each packed one."""
MOST_POINTS = 2**31 - 1
"""Points in a catalog."""

LONGEST_SEPARATION = 300_000
"""r_max, in Mpc/h."""
NARROWEST_SMEARING = 0.001
"""The narrowest smearing, in Mpc/h."""
WIDEST_SMEARING = 100_000
"""The widest smearing, in Mpc/h."""
MOST_WIDTHS_IN_RANGE = 200_000
"""r_max over the smearing. Rounding r would show in a narrower kernel."""

MOST_POWERS = 48
"""Polynomials or Laguerre functions."""
MOST_SPLINES = 500
"""B-splines."""
MOST_FUNCTIONS = 2000
"""Bins, in a measurement or in the fit of a table."""
MOST_COLUMNS = 200
"""Functions of the user's own."""
MOST_ROWS = 20_000
"""Rows of a tabulated basis."""

MOST_DEGREE = 160
"""The degree of pair moments."""
MOST_INTERVALS = 20_000
"""Intervals of pair moments."""
MOST_MOMENTS = 200_000
"""Pair moments, over all intervals."""
HIGHEST_MULTIPOLE = 8
"""The order ℓ of a multipole."""
MOST_SLICES = 200
"""Slices of π or of μ."""
MOST_TRIPLET_NUMBERS = 6000
"""Numbers in a three-point function, over every ℓ. Their covariance takes 0.3 GB."""
MOST_PAIRS = 10**13
"""Pairs in an exact count, which take some hours on two cores. `max_pairs` raises it."""
MOST_TRIPLET_PAIRS = 2 * 10**11
"""The same for the three-point function."""
MOST_REGIONS = 512
"""Jackknife regions."""
MOST_THREADS = 1024
"""Threads."""
MOST_CELLS_PER_SIDE = 1024
"""Cells along a side, for a mock or a measured P(k)."""
FINEST_CELL = 2
"""The smallest cell, in Mpc/h, that a count on the mesh will choose by itself."""
MOST_MESH_CELLS = 4_000_000_000
"""Cells of a mesh, which must also fit in memory."""
MOST_TRACERS = 50_000_000
"""Tracers in a mock."""
HIGHEST_GROWTH_RATE = 1.5
"""The growth rate f."""
NARROWEST_FILTER = 2
"""The smallest radius of field reconstruction, in Mpc/h."""
WIDEST_FILTER = 100
"""The largest radius of field reconstruction, in Mpc/h."""

LARGEST_COSMOLOGY = 16_384
"""Bytes of a cosmology's YAML file."""
LARGEST_SURVEY_FILE = 65_536
"""Bytes of a survey's YAML file."""
MOST_CAPS = 64
"""Tracers of a survey, and caps of each."""
MOST_REDSHIFT_BINS = 100
"""Redshift bins of a tracer."""
MOST_SURVEY_MOCKS = 10_000
"""Mocks of a survey."""
LARGEST_CONFIG = 4_000_000
"""Bytes of a config."""
DEEPEST_CONFIG = 20
"""Levels of nesting in a config."""
MOST_CONFIG_VALUES = 200_000
"""Values in a config, with every alias written out."""
MOST_CATALOGS = 100_000
"""Catalogs in one run of the workflow."""
