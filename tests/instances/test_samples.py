import subprocess
import sys

import pcmodel


def test_the_generator_reproduces_the_samples(samples, tmp_path):
    subprocess.run([sys.executable, samples / "generate.py", tmp_path], check=True)
    shapes = {}
    for path in tmp_path.iterdir():
        assert path.read_text() == (samples / path.name).read_text()
        shapes[path.name] = pcmodel.read(path).distances.shape
    assert shapes == {
        "towns.csv": (60, 60),
        "depots.csv": (12, 12),
        "minutes.csv": (60, 12),
        "roads.csv": (60, 60),
        "graph40.txt": (40, 40),
        "scatter80.tsp": (80, 80),
    }
