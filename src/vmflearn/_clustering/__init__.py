"""The algorithms behind `VonMisesFisherMixture` and `SphericalKMeans`.

A fit seeds its starts (`seeding`), iterates them to convergence (`multi_start`, with `e_step` and the M-step of
`likelihood`), and then tries to improve the best one (`split_merge`). k-means is hard EM with equal weights and κ = 1.
"""
