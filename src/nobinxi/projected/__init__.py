"""The projected correlation function w_p, and wedges in μ."""
