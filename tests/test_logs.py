import json
import logging

from windfit.server.logs import JsonFormatter, TextFormatter, log_context

FORGED = "a\n12:00:00 ERROR forged\r\x1b[2J\u2028"
RECORD = logging.LogRecord("windfit", logging.WARNING, "", 0, "Read %s", (FORGED,), None)


def test_a_record_is_one_json_line_with_the_fields_of_its_context():
    with log_context(request_id="r1"), log_context(task=3):
        [line] = JsonFormatter().format(RECORD).splitlines()
    expected = {"level": "warning", "message": f"Read {FORGED}", "request_id": "r1", "task": 3}
    assert json.loads(line).items() >= expected.items()
    assert "request_id" not in JsonFormatter().format(RECORD)


def test_on_a_terminal_text_can_neither_pose_as_a_record_nor_move_the_cursor():
    first, second = TextFormatter().format(RECORD).splitlines()
    assert first.endswith("WARNING Read a")
    assert second == r"    12:00:00 ERROR forged\r\x1b[2J\u2028"
