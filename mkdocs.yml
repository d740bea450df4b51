site_name: ETMTI
site_description: Specification and conformance kit for an RFID missing-tag protocol

# No repo_url and no web fonts: either would make a page ask another host for something.
theme:
  name: material
  font: false
  favicon: assets/icon.svg
  icon:
    logo: material/access-point
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
    - search.highlight
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: custom
      accent: custom
      toggle: { icon: material/weather-night, name: Switch to dark }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: custom
      accent: custom
      toggle: { icon: material/weather-sunny, name: Switch to light }

extra_css:
  - assets/site.css
  - assets/playground/playground.css

plugins:
  - search

markdown_extensions:
  - admonition
  - attr_list
  - def_list
  - tables
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.details
  - pymdownx.highlight
  - pymdownx.superfences

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Overview: index.md
  - Specification:
      - Basics:
          - spec/terms.md
          - spec/bits.md
          - spec/hash.md
          - spec/crc.md
      - On the air:
          - spec/frames.md
          - spec/phase-one-frames.md
          - spec/phase-two-frames.md
          - spec/replies.md
          - spec/air-time.md
      - Behaviour:
          - spec/tag.md
          - spec/reader.md
          - spec/capabilities.md
          - The paper reader: spec/paper-reader.md
          - spec/worked-example.md
      - Considerations:
          - spec/limits.md
          - spec/versioning.md
          - spec/security.md
          - spec/gen2.md
      - The compact extension (optional):
          - Overview: spec/compact.md
          - Frames and tag: spec/compact-frames.md
          - The round: spec/compact-round.md
          - Building a reader: spec/compact-reader.md
          - A worked round: spec/compact-example.md
      - Appendices:
          - spec/beyond-the-paper.md
          - spec/errata.md
          - spec/requirements.md
  - Playground: playground.md
  - Guides:
      - Checking:
          - guides/check.md
          - guides/transports.md
          - guides/firmware.md
          - guides/ci.md
          - guides/python.md
          - guides/examples.md
      - Tools:
          - guides/frames.md
          - guides/captures.md
          - guides/tag-lists.md
          - guides/simulate.md
          - guides/loss.md
  - Reference:
      - reference/command-line.md
      - reference/python-api.md
      - reference/adapter-protocol.md
      - reference/cases.md
      - reference/vector-format.md
      - reference/trace-format.md
      - reference/report-formats.md
  - The paper:
      - paper/claims.md
      - paper/reproduce.md
      - paper/policies.md
      - paper/compact.md
      - paper/rivals.md
  - Project:
      - kit/method.md
      - kit/findings.md
      - kit/audit.md
      - kit/mutation.md
      - figures.md
      - architecture.md
