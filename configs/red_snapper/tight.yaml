# Vincent (2013), Table 2.7: tight priors. Normal priors are truncated at 0.
extends: common_priors.yaml
g: {normal: [3, 0.75]}
M: {normal: [0.1, 0.027]}  # Ages 2 and over, and one M for all ages.
M[0]: {normal: [2, 0.5]}
M[1]: {normal: [1.2, 0.3]}
R[east]: {uniform: [1.0e+7, 1.0e+8]}
R[west]: {uniform: [1.0e+7, 4.0e+8]}
f[handline_east]: {uniform: [0.01, 1]}
f[handline_west]: {uniform: [0.075, 0.75]}
f[longline_east]: {uniform: [0.001, 0.2]}
f[longline_west]: {uniform: [0.0005, 0.1]}
f[recreational_east]: {uniform: [0.5, 2.5]}
f[recreational_west]: {uniform: [0.075, 1.5]}
f[closed_east]: {uniform: [0.01, 0.5]}
f[closed_west]: {uniform: [0.005, 0.1]}
e: {uniform: [0.05, 2]}
