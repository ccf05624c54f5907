"""The files that set a cluster up, as far as they can be run without one."""

import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import pytest
import yaml

from tests.engine.harness import SUPPORT, finish, isolation

ROOT = Path(__file__).parents[2]


@pytest.mark.lowest
def test_the_cluster_file_fits_rays_schema_and_exposes_nothing():
    import ray

    schema = json.loads((Path(ray.__file__).parent / "autoscaler/ray-schema.json").read_text())
    config = yaml.safe_load((ROOT / "cluster.yaml").read_text())
    jsonschema.validate(config, schema)
    assert config.get("auth_mode", "token") == "token"
    assert "--dashboard-host=127.0.0.1" in " ".join(config["head_start_ray_commands"])
    workers = config["available_node_types"]["worker"]
    assert workers["node_config"]["InstanceMarketOptions"] == {"MarketType": "spot"}
    assert workers["min_workers"] < workers["max_workers"]
    for remote, local in config["file_mounts"].items():
        assert (ROOT / local).exists(), remote
    (versions,) = config["cluster_synced_files"]
    assert config["head_setup_commands"][-1].endswith(f"> {versions}")
    assert f"--constraint {versions}" in config["worker_setup_commands"][0]


@pytest.mark.slow
def test_rays_aws_provider_launches_a_worker_with_the_image_of_the_head(bench):
    if not isolation():
        pytest.skip("a cloud client runs only in a namespace of its own, which needs root on Linux")
    output = finish(bench.start(SUPPORT / "launch_on_moto.py", ROOT, command=[sys.executable]))
    found = json.loads(output.splitlines()[-1])
    assert not [policy for policy in found["policies"] if "SSM" in policy]
    assert found["asked_for"][0].startswith("resolve:ssm:")
    assert found["asked_for"][1:] == [found["head"]] == found["workers"]
    assert not [line for line in bench.audit() if line.startswith("refused")]


def test_the_slurm_script_parses():
    subprocess.run(["bash", "-n", ROOT / "deploy/slurm.sbatch"], check=True)


def test_the_kuberay_cluster_wants_a_token_and_has_one_image():
    spec = yaml.safe_load((ROOT / "deploy/kuberay.yaml").read_text())["spec"]
    groups = [spec["headGroupSpec"], *spec["workerGroupSpecs"]]
    assert spec["authOptions"] == {"mode": "token"}
    assert len({group["template"]["spec"]["containers"][0]["image"] for group in groups}) == 1
    assert all(isinstance(v, str) for group in groups for v in group["rayStartParams"].values())
