"""The three-point function of a periodic box, on any basis.

For each point, `kernel` sums A_jℓm = Σ w f_j(r) Y_ℓm(r̂) over its neighbours. By the addition
theorem, Σ_m A_jℓm A_kℓm is the sum of f_j f_k P_ℓ(cos θ) over the pairs of those neighbours, so the
cost is that of pairs (Slepian and Eisenstein 2015). `radial` and `harmonics` evaluate the two
factors, `blocks` holds their matrix product, and `sums` runs the kernel on threads.

`measure` takes off what pairs alone would give. The part of that which joins the two far ends of a
triplet is in `third_side`. The result is an `estimate.Triplets`.

For six acoustic functions and ℓ ≤ 4 on AVX2, two fifths of the time go to those far pairs, and a
quarter to the matrix product.
"""
