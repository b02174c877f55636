"""`tailmark ui` serves the project's assets and runs, marks what a change puts out of date, and stops on Ctrl-C."""

import json
import socket
import subprocess
import sys
import time
import urllib.request

from tests.running import tailmark

# The command, which presses Ctrl-C for all its processes once a file appears. On Windows only they can do that.
UNTIL_FILE = """
import os, signal, sys, threading, time
from pipeline.cli import main

def press_control_c(path):
    while not os.path.exists(path):
        time.sleep(0.2)
    os.kill(0, getattr(signal, "CTRL_C_EVENT", signal.SIGINT))

threading.Thread(target=press_control_c, args=[sys.argv.pop(1)], daemon=True).start()
main()
"""
OWN_TERMINAL = {"start_new_session": True, "creationflags": getattr(subprocess, "CREATE_NO_WINDOW", 0)}
QUERY = """{
  assetNodes { assetKey { path } groupName isPartitioned }
  runsOrError { ... on Runs { results { status jobName } } }
}"""


STALE = """query($keys: [AssetKeyInput!]) {
  assetNodes(assetKeys: $keys) { staleStatus(partition: "2003") assetKey { path } }
}"""


def ask(port, query=QUERY, **variables):
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql",
        json.dumps({"query": query, "variables": variables}).encode(),
        {"Content-Type": "application/json"},
    )
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60) as response:
        return json.load(response)["data"]


def stale(port, served):
    keys = [node["assetKey"] for node in served["assetNodes"] if node["isPartitioned"]]
    nodes = ask(port, STALE, keys=keys)["assetNodes"]
    return {"/".join(node["assetKey"]["path"]) for node in nodes if node["staleStatus"] == "STALE"}


def test_it_serves_the_project_and_stops_cleanly(project, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert "--port" in tailmark("ui", "--port", port, "--project", project.root, ok=False).stderr
    command = [
        sys.executable,
        "-c",
        UNTIL_FILE,
        tmp_path / "stop",
        "ui",
        "--port",
        str(port),
        "--project",
        project.root,
    ]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8", **OWN_TERMINAL
    ) as ui:
        try:
            deadline = time.monotonic() + 240
            while ui.poll() is None and time.monotonic() < deadline:
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.5)
            served = ask(port)
            assert stale(port, served) == set()
            with project.settings_file.open("a", encoding="utf-8") as settings:
                settings.write("[contingency]\npermissible_loss_ratio = 0.6\n")
            while not (marked := stale(port, served)) and time.monotonic() < deadline:
                time.sleep(2)
        finally:
            (tmp_path / "stop").touch()
            output = ui.communicate(timeout=120)[0]
    groups = {"/".join(node["assetKey"]["path"]): node["groupName"] for node in served["assetNodes"]}
    assert groups["results/reserve_volatility"] == "volatility"
    assert marked == {name for name, group in groups.items() if group.startswith("contingency_loads")}
    assert served["runsOrError"]["results"] == [{"status": "SUCCESS", "jobName": "annual_refresh"}]
    assert ui.returncode == 0
    assert "Traceback" not in output, output
