# DESI's public clustering catalogs. Copy this file into their folder, and run
#     nobinxi survey desi.yaml --cobaya desi --plot hubble.png
# It has been run on mocks in this layout, and not on the real catalogs.
# Each pattern takes the first 4 of the 18 files of randoms.
cosmology: desi
tracers:
  BGS:
    bins: [0.1, 0.4]
    bias: 1.5
    weights: [WEIGHT, WEIGHT_FKP]
    multipoles: [0]
    caps:
      NGC:
        data: BGS_BRIGHT-21.5_NGC_clustering.dat.fits
        randoms: "BGS_BRIGHT-21.5_NGC_[0-3]_clustering.ran.fits"
      SGC:
        data: BGS_BRIGHT-21.5_SGC_clustering.dat.fits
        randoms: "BGS_BRIGHT-21.5_SGC_[0-3]_clustering.ran.fits"
  LRG:
    bins: [0.4, 0.6, 0.8]
    bias: 2.0
    weights: [WEIGHT, WEIGHT_FKP]
    caps:
      NGC:
        data: LRG_NGC_clustering.dat.fits
        randoms: "LRG_NGC_[0-3]_clustering.ran.fits"
      SGC:
        data: LRG_SGC_clustering.dat.fits
        randoms: "LRG_SGC_[0-3]_clustering.ran.fits"
  LRG+ELG:
    combine: [LRG, ELG]
    bins: [0.8, 1.1]
  ELG:
    bins: [1.1, 1.6]
    bias: 1.2
    weights: [WEIGHT, WEIGHT_FKP]
    caps:
      NGC:
        data: ELG_LOPnotqso_NGC_clustering.dat.fits
        randoms: "ELG_LOPnotqso_NGC_[0-3]_clustering.ran.fits"
      SGC:
        data: ELG_LOPnotqso_SGC_clustering.dat.fits
        randoms: "ELG_LOPnotqso_SGC_[0-3]_clustering.ran.fits"
  QSO:
    bins: [0.8, 2.1]
    bias: 2.1
    weights: [WEIGHT, WEIGHT_FKP]
    recon: {radius: 30}
    multipoles: [0]
    redshift_range: [0.8, 2.1]
    caps:
      NGC:
        data: QSO_NGC_clustering.dat.fits
        randoms: "QSO_NGC_[0-3]_clustering.ran.fits"
      SGC:
        data: QSO_SGC_clustering.dat.fits
        randoms: "QSO_SGC_[0-3]_clustering.ran.fits"
