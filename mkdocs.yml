site_name: STIQE
site_dir: build/manual
use_directory_urls: false # so that the pages open from a folder, with no server

theme:
  name: readthedocs
  highlightjs: false

extra_css: [manual.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            force_inspection: true # stiqe.__all__ is made at import
            filters: ["!^_"]
            show_root_toc_entry: false
            show_source: false
            separate_signature: true
            docstring_section_style: list
            docstring_options:
              warn_unknown_params: false # one entry may describe several arguments; a test checks their names
              warn_missing_types: false
              returns_multiple_items: false
              returns_named_value: false

nav:
  - index.md
  - Guides:
      - guides/check-implementation.md
      - guides/check-pytorch-loss.md
      - guides/gate.md
      - guides/choose-for-encoder.md
  - Reference:
      - reference/report.md
      - reference/tests.md
      - reference/full-tests.md
      - reference/conformance.md
      - reference/pytorch.md
      - reference/encoders.md
      - reference/estimators.md
      - reference/conventions.md
      - reference/plugins.md
      - reference/configuration.md
      - reference/images.md
      - reference/gate.md
      - reference/result-format.md
      - reference/evaluating.md
      - reference/study.md
      - reference/selecting.md
      - reference/api.md
      - reference/architecture.md
  - Measurements:
      - measurements/bugs-found.md
      - measurements/pytorch-libraries.md
      - measurements/side-by-side.md
      - measurements/accuracy.md
      - measurements/speed.md
      - measurements/thesis.md
