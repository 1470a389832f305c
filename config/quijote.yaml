# Quijote's fiducial FoF halos at z = 0.5, which is snapshot 3.
catalogs: files
files:
  label: Quijote FoF halos
  paths:
    - data/Halos/FoF/fiducial/{0..19}/groups_003
  read:
    # The files do not store it.
    box_size: 1000
    number_density: 8.6e-5

# Omega_m = 0.3175 and Omega_b = 0.049, times h squared.
cosmology: {H0: 67.11, omega_b: 0.022068, omega_c: 0.120925, n_s: 0.9624, sigma_8: 0.834, N_eff: 3.046}
