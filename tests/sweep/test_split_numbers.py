"""Numbers with a thousands mark or a decimal comma, which YAML reads as something else."""

import pytest

from netopt_ray.core.errors import InputError
from netopt_ray.sweep.expansion import load_sweep
from netopt_ray.sweep.overrides import parse_overrides
from netopt_ray.sweep.yaml_file import parse_yaml

THOUSANDS, DECIMAL = "thousands mark", "decimal comma"


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("{grid: [500, 1,000, 2,000]}", THOUSANDS),
        ("[500,1,000]", THOUSANDS),
        ("[500, 1,250.5]", THOUSANDS),
        ("[1,000,000]", THOUSANDS),
        ("{3: 1,200}", THOUSANDS),
        ("{type: a, budget: 12,500, outages: 1}", THOUSANDS),
        ("{3: 1,200, 4: 2,200}", THOUSANDS),
        ("[0,5, 1]", DECIMAL),
        ("[1,5, 2,5]", DECIMAL),
        ("{3: 2,5}", DECIMAL),
    ],
)
def test_a_number_cut_in_two_is_refused(value, words):
    with pytest.raises(InputError, match=f"s.yaml, line 2: .*{words}"):
        parse_yaml(f"name: a\nbudget: {value}", "s.yaml")
    with pytest.raises(InputError, match=f"--set budget.*{words}"):
        parse_overrides([f"budget={value}"])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("[100,200,300]", [100, 200, 300]),
        ("[[1,200], [3,4]]", [[1, 200], [3, 4]]),
        ("[1,2, 3]", [1, 2, 3]),
        ("[001,002, 7, 007]", ["001", "002", 7, "007"]),
        ("['1,000', 2]", ["1,000", 2]),
        ("{3: 1,200: 5}", {"3": 1, "200": 5}),
    ],
)
def test_values_without_spaces_stay(text, value):
    assert parse_yaml(text, "")[0] == value


@pytest.mark.parametrize("setting", ["budget=1,000", "budget={grid: [1 000]}", "costs.3=1,200"])
def test_a_marked_number_that_became_text_is_explained(setting):
    sweep = {
        "problem": {"type": "grid-reinforcement"},
        "network": {"type": "ieee", "buses": 14},
        "optimizers": ["proportional-rating"],
    }
    with pytest.raises(InputError, match=r"is read as text\. .*no thousands mark"):
        load_sweep(sweep, parse_overrides([f"problem.{setting}"]))
