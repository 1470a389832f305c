# The 25 base boxes of AbacusSummit, of side 2000. Reading them needs: pip install ".[abacus]"
# Halos are cleaned if a `cleaning` folder lies beside the simulations.
catalogs: files
files:
  label: AbacusSummit CompaSO halos
  paths:
    - data/AbacusSummit_base_c000_ph{000..024}/halos/z0.500
  read:
    number_density: 8.6e-5

# The suite has a massive neutrino, which the `cosmology` keys leave out. For precise work, give
# its own linear spectrum at this redshift as `linear_power`.
cosmology: {H0: 67.36, omega_b: 0.02237, omega_c: 0.1200, n_s: 0.9649, sigma_8: 0.8114, N_eff: 3.046}
