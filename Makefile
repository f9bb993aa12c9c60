# Needs only Python 3.11+ and make. Options go in ARGS: make run ARGS="--port 9000"

PYTHON ?= python3
VENV_PYTHON := .venv/bin/python
# Named after what was installed and where, so that a change to either installs again.
STAMP := $(firstword $(shell (pwd; cat requirements.lock requirements-runtime.lock pyproject.toml) | cksum))
RUNTIME := .venv/installed-runtime-$(STAMP)
TOOLS := .venv/installed-tools-$(STAMP)
UV := $(or $(shell command -v uv),.venv/bin/uv)
PEERS := .venv-peers/installed-$(firstword $(shell (pwd; cat requirements-peers.lock) | cksum))
COMPILE := "$(UV)" pip compile --universal --python-version 3.11 --system-certs \
	--no-header --no-annotate --quiet

.PHONY: run test test-slow test-peers lint lock install install-runtime install-peers

run: install-runtime
	@exec $(VENV_PYTHON) -m windfit serve $(ARGS)

test: install
	$(VENV_PYTHON) -m pytest -n 2 --dist worksteal $(ARGS)

# Faults in real processes, a proxy and pooler, fuzzing, a browser, stored formats, installs.
test-slow: install
	$(VENV_PYTHON) -m pytest -n 2 --dist loadfile -m slow $(ARGS)

# windkit, windIO, PyWake and FLORIS open our exports; a client is generated from openapi.json.
test-peers: install install-peers
	$(VENV_PYTHON) -m pytest -n 2 --dist loadfile -m peers tests/peers $(ARGS)

lint: install
	$(VENV_PYTHON) -m ruff check .
	$(VENV_PYTHON) -m ruff format --check .
	$(VENV_PYTHON) -m mypy
	.venv/bin/lint-imports --no-logo

# Keeps the versions already locked. To move them: make lock ARGS=--upgrade
lock: | $(UV)
	$(COMPILE) pyproject.toml --group dev --output-file requirements.lock $(ARGS)
	$(COMPILE) pyproject.toml --constraints requirements.lock --output-file requirements-runtime.lock
	$(COMPILE) --group peers --output-file requirements-peers.lock $(ARGS)

install: install-runtime $(TOOLS)

# With PYTHONDONTWRITEBYTECODE set, every start would otherwise compile the package again.
install-runtime: $(RUNTIME)
	@$(VENV_PYTHON) -m compileall -q service

# hatchling and editables build the package; an isolated build would not keep to the lock.
$(RUNTIME): | .venv/bin/pip
	$(VENV_PYTHON) -m pip install --no-deps --requirement requirements-runtime.lock
	$(VENV_PYTHON) -m pip install --quiet --constraint requirements.lock hatchling editables
	$(VENV_PYTHON) -m pip install --quiet --no-deps --no-build-isolation --editable .
	@rm -f .venv/installed-*
	@touch $@

$(TOOLS): $(RUNTIME)
	$(VENV_PYTHON) -m pip install --no-deps --requirement requirements.lock
	@touch $@

install-peers: $(PEERS)

# uv is quicker, but does not read pip's configuration, so pip stands in where uv fails.
$(PEERS): | $(UV) .venv/bin/pip
	$(VENV_PYTHON) -m venv --clear --without-pip .venv-peers
	"$(UV)" pip sync --quiet --system-certs --python .venv-peers/bin/python requirements-peers.lock \
		|| $(VENV_PYTHON) -m pip --python .venv-peers/bin/python install --quiet --no-deps \
			--no-compile --requirement requirements-peers.lock
	@touch $@

.venv/bin/uv: | .venv/bin/pip
	$(VENV_PYTHON) -m pip install --quiet uv

# Debian's Python comes without ensurepip; its pip, if there is one, can stand in.
.venv/bin/pip: | $(VENV_PYTHON)
	@$(VENV_PYTHON) -m ensurepip --default-pip >/dev/null 2>&1 \
		|| $(PYTHON) -m pip --python $(VENV_PYTHON) install --quiet pip 2>/dev/null \
		|| { echo "This Python cannot install pip. On Debian or Ubuntu: apt install python3-venv" >&2; exit 1; }

$(VENV_PYTHON):
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "windfit needs Python 3.11 or later. Name one: make PYTHON=python3.12 ..." >&2; exit 1; }
	$(PYTHON) -m venv --without-pip .venv
