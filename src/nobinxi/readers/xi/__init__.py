"""Tables of a binned ξ, and their covariances."""
