from baranov.errors import Problems
from baranov.sampling.blocks import check_blocks, groups
from baranov.sampling.settings import SamplerSettings
from baranov.target import Parameter
from tests.sampling.known import known_target

TARGET = known_target(
    [Parameter("M", 1.0)]
    + [Parameter("R", 1.0, labels={"region": region, "year": year}) for region in "ew" for year in (1, 2)]
    + [Parameter(name, 1.0, block="survey") for name in ("alpha", "beta")]
)


def test_groups_follow_the_target_unless_configured():
    assert list(groups(TARGET, SamplerSettings())) == [0, 1, 1, 1, 1, 2, 2]
    settings = SamplerSettings(blocks={"ridge": ["M", "R[w,*]"], "rest": ["R"]})
    assert list(groups(TARGET, settings)) == [0, 1, 1, 0, 0, 2, 2]


def test_a_pattern_that_matches_nothing_is_named():
    problems = Problems()
    check_blocks([TARGET], SamplerSettings(blocks={"ridge": ["M", "r"]}), "study.yaml", problems)
    assert problems.lines == [
        "study.yaml, key sampling.blocks.ridge: 'r' matches no parameter; the variables are M, R, alpha, beta"
    ]
