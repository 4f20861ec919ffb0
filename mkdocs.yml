# The manual's site, which `make docs` builds with Zensical.
site_name: tailshift
use_directory_urls: false
theme:
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: { permalink: true }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            heading_level: 2
            members_order: source
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            unwrap_annotated: true
            show_source: false
            docstring_section_style: list
            filters: ["!^_"]
nav:
  - index.md
  - which-call.md
  - Worked examples:
      - examples/climate.md
      - examples/flood.md
      - examples/heat.md
      - examples/returns.md
      - examples/latency.md
      - examples/benchmarks.md
  - Did it change?:
      - shifts.md
      - trends.md
      - spread-and-columns.md
      - tails.md
      - seasons.md
      - streams.md
      - latest.md
  - How extreme can it get?:
      - return-levels.md
      - drift.md
      - extremes.md
  - How sure is it?:
      - resampling.md
      - groups.md
  - From the shell:
      - command-line.md
      - gate.md
  - Your data:
      - files.md
      - data.md
      - notes.md
      - many-series.md
  - Reference:
      - api.md
      - reference/shifts.md
      - reference/streams.md
      - reference/extremes.md
      - reference/resampling.md
      - reference/common.md
      - equivalents.md
  - Validation:
      - validation.md
      - validation/shifts.md
      - validation/changes.md
      - validation/spread-and-tails.md
      - validation/streams.md
      - validation/return-levels.md
      - validation/extremal-index.md
      - validation/resampling.md
      - validation/real-series.md
  - Speed:
      - benchmarks.md
      - benchmarks/changes.md
      - benchmarks/estimates.md
      - benchmarks/data.md
  - Design:
      - departures.md
      - architecture.md
