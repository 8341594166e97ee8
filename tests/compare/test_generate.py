import subprocess
import sys

import pcmodel


def test_the_planning_problem_reads_with_its_areas_and_costs(tmp_path, samples):
    script, clients = samples.parent / "benchmarks/generate.py", tmp_path / "clients.csv"
    subprocess.run([sys.executable, script, "planning", "1000", clients], check=True)
    instance = pcmodel.read(clients, sites=tmp_path / "sites.csv", site_cost_column="build_cost")
    assert instance.distances.shape == (1000, 300)
    assert instance.weights.min() >= 1 and instance.site_costs.min() >= 100
    assert "area" in instance.client_columns
