from benchmarks.headline import speedups


def runs(**rates):
    return {name: {"ess_per_second": rate, "converged": name == "nuts"} for name, rate in rates.items()}


def test_speedups_are_against_the_best_peer_under_the_less_favourable_priors():
    gradient = {"wide": {"speedup": {"tmb": 20, "jax": 7}}, "tight": {"speedup": {"tmb": 21, "jax": 6}}}
    efficiency = {
        "wide": runs(nuts=60, mh=5, numpyro=1, nutpie=2, random_walk=9),
        "tight": runs(nuts=100, mh=5, numpyro=5, nutpie=float("nan"), random_walk=9),
    }
    headline = speedups({"gradient": {"priors": gradient}, "efficiency": {"priors": efficiency}})

    assert headline["gradient_speedup"] == 6
    assert headline["gradient_speedup_against"] == {"peer": "jax", "priors": "tight"}
    assert headline["ess_speedup"] == 20
    assert headline["ess_speedup_against"]["peer"] == "numpyro"
    assert headline["ess_speedup_against"]["peer_converged"] is False


def test_without_a_peer_there_is_no_speedup():
    results = {
        "gradient": {"priors": {"wide": {"speedup": {}}}},
        "efficiency": {"priors": {"wide": runs(nuts=60, random_walk=1)}},
    }
    assert set(speedups(results).values()) == {None}
