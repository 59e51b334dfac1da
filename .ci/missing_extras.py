"""In an install with no extras, each call that needs one says how to get it."""

import tempfile
from pathlib import Path

import kalmanform as kf

with tempfile.TemporaryDirectory() as folder:
    graph, workspace = Path(folder, "graph.gml"), Path(folder, "model.mat")
    graph.write_text("graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 ] ]")
    workspace.write_bytes(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
    calls = {
        "control": kf.minimal_realization([[1]], [1], [1]).to_statespace,
        "matlab": lambda: kf.load(workspace),
        "network": lambda: kf.network(graph),
        "plot": kf.kalman_form([[1]], [1]).plot,
        "symbolic": lambda: kf.charpoly([[1j]]),
    }
    for extra, call in calls.items():
        try:
            call()
        except ImportError as error:
            if f"pip install 'kalmanform[{extra}]'" in str(error):
                continue
            raise
        raise SystemExit(f"the extra {extra} is missing, and nothing said so")
