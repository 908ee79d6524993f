PYTHON ?= python3
BIN := .venv/bin
# Colab's versions of the packages that a widget goes through.
COLAB_WIDGETS := ipywidgets==7.7.1 anywidget==0.9.21 ipykernel==6.17.1 ipython==7.34.0 traitlets==5.7.1

.PHONY: demo lab test test-slow test-site test-colab docs export notebooks bench-setup

demo: .venv/has-base  ## keep 5 % of a photograph and get it back
	$(BIN)/inpaint-lit demo -o demo

lab: .venv/has-lab  ## open the course; the warm-up's parent becomes the server, and so they end together
	$(BIN)/inpaint-lit warm-up --background >/dev/null & \
	exec $(BIN)/jupyter lab nbs/00_tour.ipynb --ServerApp.root_dir=nbs $(LAB_FLAGS)

# Two workers fill two cores, where the waiting threads of NumPy's BLAS would only spin.
test: export OPENBLAS_NUM_THREADS = 1
test: .venv/has-dev  ## lint, types, every notebook, and pytest (which checks the export)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q tests/test_project.py
	$(BIN)/nbdev-test --n-workers 2
	$(BIN)/pytest -q -n 2 --dist worksteal -m "not slow and not site" --ignore tests/test_project.py

test-slow: .venv/has-dev  ## the published figures that need minutes, and INPAINT_LIT_DATA
	$(BIN)/pytest -q -m slow

docs: .venv/has-docs  ## build the website into _proc/_docs; a warning of Quarto's fails it
	$(BIN)/python -m website.build

test-site: .venv/has-dev docs  ## read the built website in Chromium, with no network
	$(BIN)/pytest -q -n 2 --dist worksteal -m site

test-colab: .venv/colab/has-widgets  ## the widgets' tests in a second environment, with ipywidgets 7
	.venv/colab/bin/pytest -q tests/test_widget_versions.py tests/test_sliders.py

export: .venv/has-dev  ## write the package from the notebooks
	$(BIN)/ruff format -q .
	$(BIN)/nbdev-clean
	$(BIN)/nbdev-export
	$(BIN)/python -m website.contents
	$(BIN)/python -m website.colab

notebooks: export  ## run every notebook and save its outputs, one at a time for honest timings
	$(BIN)/nbdev-test --save --n-workers 1
	$(BIN)/nbdev-clean

bench-setup: .venv/has-bench  ## install the peers that benchmarks/ compares with

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/has-base: settings.ini | $(BIN)/python
	$(BIN)/python -m pip install -q --prefer-binary -e .
	touch $@

.venv/colab/has-widgets: settings.ini | $(BIN)/python
	$(BIN)/python -m venv .venv/colab
	.venv/colab/bin/python -m pip install -q --prefer-binary -e . pytest $(COLAB_WIDGETS)
	touch $@

.venv/has-%: settings.ini | $(BIN)/python
	$(BIN)/python -m pip install -q --prefer-binary -e '.[$*]'
	touch $@
