# BOSS DR12's combined sample. Copy this file into the catalogs' folder, and run
#     nobinxi survey boss.yaml --cobaya boss --plot hubble.png
# It has been run on mocks in this layout, and not on the real catalogs.
# BOSS's third bin, from 0.4 to 0.6, overlaps these two, and is left out.
cosmology: boss
tracers:
  BOSS:
    bins: [0.2, 0.5, 0.75]
    bias: 1.85
    weights: boss
    redshift_range: [0.15, 0.8]
    caps:
      North:
        data: galaxy_DR12v5_CMASSLOWZTOT_North.fits.gz
        randoms: random0_DR12v5_CMASSLOWZTOT_North.fits.gz
      South:
        data: galaxy_DR12v5_CMASSLOWZTOT_South.fits.gz
        randoms: random0_DR12v5_CMASSLOWZTOT_South.fits.gz
