"""Sections 4 and 5 of the paper: the studies behind `reference-ocf replicate`.

The public names are in `reference_ocf.replication.competitors`.
"""
