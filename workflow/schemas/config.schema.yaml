$schema: https://json-schema.org/draft/2020-12/schema
# Shapes that recur, as YAML anchors.
x-shapes:
  - &positive {type: number, exclusiveMinimum: 0}
  - &count {type: integer, minimum: 1}
  - &several {type: integer, minimum: 2}
  - &seed {type: integer, minimum: 0}
  - &fraction {type: number, exclusiveMinimum: 0, maximum: 1}
  - &path {type: [string, "null"], minLength: 1}
  - &paths {type: array, items: {type: string, minLength: 1}}
  - &range {type: array, items: {type: number, minimum: 0}, minItems: 2, maxItems: 2}
  - &growth_rate {type: [number, string], minimum: 0, maximum: 1.5, pattern: "^auto$"}
  - &column {type: [string, integer]}
  - &read
    type: object
    additionalProperties: false
    properties:
      box_size: {type: [number, array], exclusiveMinimum: 0, items: *positive}
      columns: {type: [array, string], items: *column}
      mass_column: *column
      weights: {type: [array, string, integer], items: *column}
      min_mass: *positive
      number_density: *positive
      subhalos: {type: boolean}
      units: {enum: [Mpc/h, kpc/h, Gpc/h]}
      table: {type: [string, integer]}
      cleaned: {type: boolean}
      sky: {enum: [redshift, distance, cz]}
      observer: {type: array, items: {type: number}, minItems: 3, maxItems: 3}
      omega_m: *fraction
      cosmology: {type: string, minLength: 1}
      redshift_range: *range
      add_velocities: {enum: [x, y, z]}
      velocities: {type: [array, string], items: *column}
      redshift: {type: number, minimum: 0}

type: object
additionalProperties: false
properties:
  name: {type: [string, "null"], pattern: "^\\w[\\w.-]*$"}
  cosmology:
    type: [object, string]
    additionalProperties: false
    properties:
      {H0: *positive, omega_b: *positive, omega_c: *positive, n_s: *positive, sigma_8: *positive, N_eff: *positive,
       m_nu: {type: number}, w0: {type: number}, wa: {type: number}}
  redshift: {type: number, minimum: 0}
  linear_power: *path
  survey_file: *path
  allow: {type: array, items: {type: string}}
  bias: *positive
  catalogs: {enum: [nbody, peaks, halos, control, files]}
  mocks:
    type: object
    additionalProperties: false
    properties:
      boxes: {type: integer, minimum: 1, maximum: 100000}
      seed: *seed
      box_size: *positive
      number_density: *positive
      grid: {type: integer, minimum: 8, maximum: 1024, multipleOf: 2}
      smoothing: *positive
      growth_rate: *growth_rate
  files:
    type: object
    additionalProperties: false
    properties:
      label: {type: string}
      paths: *paths
      other: *paths
      randoms: *path
      other_randoms: *path
      random_splits: *count
      read: *read
      read_other: *read
      read_randoms: *read
  downloads:
    type: array
    items:
      type: object
      additionalProperties: false
      required: [url]
      properties:
        url: {type: string, pattern: "^https?://"}
        to: {type: string, minLength: 1}
        sha256: {type: string, pattern: "^[0-9a-fA-F]{64}$"}
  published:
    type: object
    additionalProperties: false
    properties:
      server: {type: string, pattern: "^https?://"}
      folder: *path
      halos: {type: [boolean, string], enum: [auto, true, false]}
      sha256:
        type: object
        propertyNames: {pattern: "^(abacus_cubic_LRG|Ross_2016_COMBINEDDR12)_|^xi_lgMmin"}
        additionalProperties: {type: string, pattern: "^[0-9a-f]{64}$"}
  calibration:
    type: object
    additionalProperties: false
    properties:
      tracers:
        type: array
        minItems: 3
        items: {type: array, items: {type: number}, prefixItems: [{minimum: 0.5, maximum: 8}], minItems: 2, maxItems: 2}
      fit: &universes
        type: array
        minItems: 1
        items:
          type: object
          additionalProperties: false
          required: [redshift, cosmology]
          properties:
            redshift: {type: number, minimum: 0, maximum: 15}
            cosmology:
              type: [string, object]
              pattern: "^(planck|boss|desi)$"
              additionalProperties: false
              properties:
                {H0: *positive, omega_b: *positive, omega_c: *positive, n_s: *positive, sigma_8: *positive,
                 N_eff: *positive, m_nu: {type: number}, w0: {type: number}, wa: {type: number}}
      test: *universes
  pairs:
    type: object
    additionalProperties: false
    properties:
      r_min: {type: number, minimum: 0}
      r_max: *positive
      bins: {type: integer, minimum: 1, maximum: 2000}
      degree: {type: [integer, string], minimum: 1, maximum: 160, pattern: "^auto$"}
      shards: {type: integer, minimum: 1, maximum: 100000}
      alpha_range: {<<: *range, type: [array, "null"]}
      method: {enum: [exact, mesh]}
      precision: {enum: [double, single]}
  basis:
    type: object
    additionalProperties: false
    properties:
      kind: {type: string}  # one of the library's kinds, which `checked` fills in
      size: {type: [integer, string], minimum: 1, pattern: "^auto$"}
      smearing: {type: [number, string], exclusiveMinimum: 0, pattern: "^(auto|evolution)$"}
      table: *path
      project_on: {enum: [smeared, unsmeared]}
      constant: {type: boolean}
  evolution:
    type: object
    additionalProperties: false
    properties:
      growth_rate: *growth_rate
      b2: {type: [number, "null"], minimum: -60, maximum: 60}
      blur: {type: number, minimum: 0, maximum: 25}
  covariance:
    type: object
    additionalProperties: false
    properties:
      source: {enum: [gaussian, jackknife, mocks, damped, undamped, measured, scatter]}
      power: {enum: [auto, damped, undamped, measured]}
      regions: *several
  linear_point:
    type: object
    additionalProperties: false
    properties:
      window: *range
  draws:
    type: object
    additionalProperties: false
    properties:
      boxes: {type: array, items: *count, minItems: 1, uniqueItems: true}
      count: *several
      seed: *seed
  redshift_space:
    type: object
    additionalProperties: false
    properties:
      multipoles: {type: array, items: {type: integer, enum: [0, 2, 4]}, uniqueItems: true}
      line_of_sight: {enum: [auto, x, y, z, midpoint, endpoint]}
      range: *range
  validation:
    type: object
    additionalProperties: false
    properties:
      boxes: {type: integer, minimum: 4, maximum: 100000}
      triplet_boxes: {type: integer, minimum: 3, maximum: 100000}
      seed: *seed
      fresh_seed: *seed
      group: *count
      draws: {type: integer, minimum: 10}
      sizes: {type: array, items: *count, minItems: 1}
      ranges: {type: array, items: *range, minItems: 1}
      smearings: {type: array, items: *positive, minItems: 1}
  survey:
    type: object
    additionalProperties: false
    properties:
      boxes: {type: integer, minimum: 3, maximum: 100000}
      seed: *seed
      inner_radius: {type: number, minimum: 0, exclusiveMaximum: 1}
      far_completeness: *fraction
      holes: *seed
      hole_radius: *positive
      randoms_per_point: *positive
      random_splits: *count
      regions: *several
  survey_errors:
    type: object
    additionalProperties: false
    properties:
      mocks: {type: integer, minimum: 2, maximum: 100000}
      seed: *seed
      number_density: *positive
      bias: *positive
      randoms_per_point: *positive
      jackknives: *count
      regions: *several
      untidy:
        type: [object, "null"]
        additionalProperties: false
        properties:
          randoms_per_point: *positive
      large:
        type: [object, "null"]
        additionalProperties: false
        properties:
          randoms_per_point: *positive
          jackknives: *count
      redshift_bins:
        type: [object, "null"]
        additionalProperties: false
        properties:
          mocks: {type: integer, minimum: 2, maximum: 100000}
          number_density: *positive
          randoms_per_point: *positive
