"""The pair kernel: polynomial moments of the separations, whatever the basis.

1. `grid` sorts the points into columns in x and y, and thin cells in z. It covers their bounding
   box with one cell for each point, so empty space costs nothing.
2. `runs` cuts the sorted points into runs of known work, which threads take in turn. The cuts do
   not depend on the number of threads, and the sums are added in a fixed order.
3. `windows` finds the stretches of each column that a group of 24 points can reach, and skips the
   hollow inside r_min. `neighbours` lists those once. `kernel` tests each vector of them against
   four points, and packs the r² in range into a small `buffer`, with each pair's weight and angle.
4. `tally` empties the buffer. A few unweighted bins go to `histogram`. For moments, `halving`
   splits the buffer until each part holds one interval's pairs, and `chebyshev` sums over each
   part. The multipoles 0, 2 and 4 share one such loop.

`simd` spells out the vectors for AVX-512, AVX2 and any other CPU. They take their precision from
the buffer, so the same code counts in float32, with twice the lanes. Then positions are taken from
each group's first point, and each buffer's sums are added to totals in float64.

On Zen 3, the root and the eleven moments of a pair take over a third of a count.
The rest goes to finding the pairs. A group's neighbours fill a rounded box about the shell, so only
a third to a half of them are in range; smaller groups waste fewer, and lose as much in listing.
Three multipoles triple the sums, and each halving of the intervals copies every pair once more.
AVX2 also waits for the divider, since it has no float64 guess at a reciprocal root.
"""
