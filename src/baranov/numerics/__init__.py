"""Building blocks for compiled code: JIT options, SIMD lanes, and calls to a bound density."""
