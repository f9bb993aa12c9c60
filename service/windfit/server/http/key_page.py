"""The page that a browser gets for a report's link, which cannot carry a key."""

from html import escape

from starlette.responses import HTMLResponse

from windfit.report.page import CONTENT_SECURITY_POLICY
from windfit.server.logs import add_to_log_context

_HEADERS = {
    "WWW-Authenticate": "Bearer",
    # The report takes this page's place, and so comes under this policy as well as its own.
    "Content-Security-Policy": f"{CONTENT_SECURITY_POLICY}; script-src 'self'; "
    "connect-src 'self'; frame-ancestors 'none'",
}
_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>Wind report: key needed</title>
<style>
  body {{ max-width: 32em; margin: 4em auto; padding: 0 1em; font: 16px/1.5 sans-serif; }}
  input, button {{ font: inherit; padding: 0.3em 0.6em; }}
  [role=alert] {{ color: #a11; }}
</style>
</head>
<body>
<h1>This report needs a key</h1>
<p>Whoever runs this windfit service can give you one. This page does not keep it.</p>
<form>
<label>API key <input id="key" type="password" required autofocus></label>
<button>Open the report</button>
</form>
<p role="alert"></p>
<script src="{root}/docs/key.js"></script>
</body>
</html>
"""


def ask_for_key(root_path: str) -> HTMLResponse:
    add_to_log_context(code="key_needed")
    return HTMLResponse(_PAGE.format(root=escape(root_path)), 401, _HEADERS)
