# The operating model of Li et al. (2021) starts in equilibrium with its first year's F.
settings:
  stock:
    initial: {form: fished}
