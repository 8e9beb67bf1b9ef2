"""Requests generated from our own OpenAPI document."""

import subprocess

from benchmarks.stack import BIN


def test_no_generated_request_gives_a_500_or_an_undocumented_answer(serve, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    with serve(max_time_limit=0.05) as stack:
        command = [BIN / "schemathesis", "run", f"{stack.url}/openapi.json", "--checks", checks, "--seed", "1"]
        command += ["--phases", "examples,fuzzing", "--max-examples", "12", "--suppress-health-check", "all"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-6000:]
