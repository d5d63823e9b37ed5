# Vincent (2013), Table 2.7: wide priors.
extends: common_priors.yaml
g: {uniform: [0.01, 6]}
M: {uniform: [0.01, 0.75]}  # Ages 2 and over, and one M for all ages.
M[0]: {uniform: [0.01, 6]}
M[1]: {uniform: [0.01, 3]}
R: {uniform: [1.0e+6, 1.0e+10]}
f: {uniform: [0.0001, 5]}
f[longline_east]: {uniform: [0.000001, 5]}
f[longline_west]: {uniform: [0.000001, 5]}
f[closed_east]: {uniform: [0.000001, 5]}
e: {uniform: [0.0001, 5]}
