PYTHON ?= python3
VENV := .venv
BIN := $(abspath $(VENV))/bin
INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check
PACKAGING := pyproject.toml setup.py $(wildcard stiqe/*/*.[ch] stiqe/*/*/*.[ch] estimators/*/*.[ch])

.PHONY: demo test pytorch lint docs gate test-adapters clean

demo: $(VENV)/core
	$(BIN)/stiqe run --sample -o report

test: $(VENV)/test
	$(BIN)/pytest -n auto

# After this, `make test` also runs tests/pytorch. The libraries are pinned, because the tests find their known slips.
# On Linux, point pip at PyTorch's CPU builds first, or it fetches several gigabytes of CUDA. piq would bring a
# torchvision that needs those, so the tests have a stand-in for it.
pytorch: | $(BIN)/python
	$(INSTALL) torch==2.13.0 torchmetrics==1.9.0 kornia==0.9.2 pytorch-msssim==1.0.0 huggingface-hub safetensors
	$(INSTALL) --no-deps piq==0.8.0

# The layers are checked on an installed copy, where estimators/ and impairments/ lie inside the package.
lint: $(VENV)/test $(VENV)/lint
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	rm -rf build
	$(INSTALL) --no-deps --target build/installed .
	cd build/installed && $(BIN)/lint-imports ../../pyproject.toml --no-cache

# The manual, in build/manual. A broken link or anchor fails the build.
docs: $(VENV)/docs
	$(BIN)/mkdocs build --strict

# STIQE's own estimators follow the recipe of docs/guides/gate.md, with their scores pinned. After a deliberate change,
# copy build/gate.p to .ci/baseline.p. The first release's baseline lacks only vsnr, which was corrected since.
gate: $(VENV)/core
	rm -f build/gate.p
	$(BIN)/stiqe compute --sample -c .ci/estimators.toml -o build/gate.p
	$(BIN)/python .ci/findings.py build/gate.p | diff -u .ci/findings.txt -
	$(BIN)/stiqe check build/gate.p --rules strict --accepted .ci/accepted.toml --baseline .ci/baseline.p --junit build/gate.xml
	$(BIN)/stiqe check build/gate.p --baseline .ci/first-release.p

test-adapters: $(VENV)/test $(VENV)/cvvdp,piq,pyiqa
	$(BIN)/pytest tests/torch_adapters

clean:
	rm -rf $(VENV) build report

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/core: $(PACKAGING) | $(BIN)/python
	$(INSTALL) -e .
	touch $@

# Any other name is a list of extras.
$(VENV)/%: $(PACKAGING) | $(BIN)/python
	$(INSTALL) -e '.[$*]'
	touch $@
