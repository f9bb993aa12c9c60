"""The page at /docs: Swagger UI from our own files, started by tour.js."""

import json
from functools import partial
from html import escape
from importlib.resources import files

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from windfit.server.routes import examples

SWAGGER_FILES = "/docs/swagger"

_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>windfit API</title>
<link rel="icon" href="{swagger}/favicon.png">
<link rel="stylesheet" href="{swagger}/swagger-ui.css">
<style>
  body {{ margin: 0 0 4em; }}
  .swagger-ui .info li {{ margin: 0.5em 0; }}
  .swagger-ui .info .renderedMarkdown {{ max-width: 60em; }}
  .swagger-ui .curl-command pre.curl {{ max-height: 10em; }}
  #latest {{ position: fixed; inset: auto 0 0; z-index: 10; padding: 0.8em 20px;
    background: #1b2a41; color: #fff; font: 14px sans-serif; }}
  #latest a {{ color: #9fd3ff; }}
</style>
</head>
<body>
<div id="swagger-ui" data-root="{root}" data-stand-ins="{stand_ins}"></div>
<div id="latest" role="status" hidden><span></span> <a target="_blank">Open its report</a></div>
<script src="{swagger}/swagger-ui-bundle.js"></script>
<script src="{root}/docs/tour.js"></script>
</body>
</html>
"""


def add_docs_page(app: FastAPI) -> None:
    app.add_route("/", _lead_to_docs, include_in_schema=False)
    app.add_route("/docs", _page, include_in_schema=False)
    for script in ("tour.js", "key.js"):
        app.add_route(f"/docs/{script}", partial(_script, script), include_in_schema=False)


async def _lead_to_docs(request: Request) -> Response:
    return RedirectResponse(request.scope.get("root_path", "") + "/docs")


async def _page(request: Request) -> Response:
    root = escape(request.scope.get("root_path", ""))
    samples = {"mast": examples.SAMPLE_ID, "reference": examples.REFERENCE_ID}
    stored = {"stored": examples.STORED_ID, "sites": examples.SITES_ID}
    stand_ins = escape(json.dumps({"samples": samples, **stored}))
    return HTMLResponse(_PAGE.format(root=root, swagger=root + SWAGGER_FILES, stand_ins=stand_ins))


def _script(name: str, request: Request) -> Response:
    return Response((files(__package__) / name).read_bytes(), media_type="text/javascript")
