import shutil
import subprocess
import sys
from pathlib import Path

from support.amplifier import Amplifier
from support.service import Server
from support.simulated import spelling

CONFIG = """
[[operations]]
include-path-regex = "^/v1/sessions/"
parameters = {{ id = "{session}" }}

[[operations]]
include-path-regex = "^/v1/models/"
parameters = {{ id = "{model}" }}
"""


def test_no_request_that_the_schema_suggests_gives_a_5xx(tmp_path, speller_file):
    amplifier = Amplifier.of(spelling("HI"))
    with Server(tmp_path / "data") as server:
        model = server.upload(speller_file)
        session = server.call("POST", "/v1/sessions", amplifier.request(model=model))["id"]
        (tmp_path / "schemathesis.toml").write_text(CONFIG.format(session=session, model=model))
        program = shutil.which("schemathesis", path=Path(sys.executable).parent)
        common = [
            program,
            "run",
            f"{server.url}/openapi.json",
            "--checks",
            "not_a_server_error",
            "--seed",
            "0",
            "--phases",
            "fuzzing",
            "--request-timeout",
            "60",
        ]
        # Looking for streams and drawing a report take seconds each; deleting comes last.
        slow = "^(open_session|list_streams|read_report|close_session|delete_model)$"
        for flags in (
            ("--exclude-operation-id-regex", slow, "-n", "25"),
            ("--include-operation-id-regex", slow, "-n", "4"),
        ):
            result = subprocess.run([*common, *flags], cwd=tmp_path, capture_output=True, text=True)
            assert result.returncode == 0, result.stdout[-4000:] + server.log()[-4000:]
            assert " passed" in result.stdout
        assert "Traceback" not in server.log()
