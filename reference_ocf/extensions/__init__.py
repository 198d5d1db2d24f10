"""Beyond the paper. Nothing here is from it, and the seven modules of the method never import it.

In reading order: `out_of_sample`, `terms`, `debiasing`, `covariance`, `ordered_logit`,
`calibration`.
"""
