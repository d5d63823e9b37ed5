# The wide bounds, flat on the logarithm of every rate and abundance.
extends: wide.yaml
flat_on_log: [f, e, R, N0]
