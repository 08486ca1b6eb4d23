site_name: welmax
site_description: Choose whom to seed with which item in a social network
site_dir: build/site
strict: true
# The pages also open straight from the folder, without a server.
use_directory_urls: false
exclude_docs: "*.py"
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer]
extra_css: [style.css]

markdown_extensions:
  - tables
  - toc: { permalink: true, toc_depth: 2 }
  - pymdownx.highlight:
      pygments_lang_class: true
      extend_pygments_lang: [{ name: pseudocode, lang: text }]
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            # The shared options are added to the calls' docstrings on import.
            force_inspection: true
            docstring_style: numpy
            docstring_section_style: list
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_labels: false
            filters: ["!^_"]

nav:
  - Start:
      - Overview: index.md
      - install.md
      - Tutorial: tutorial.md
      - concepts.md
      - glossary.md
  - Guides:
      - Read my network: formats.md
      - Read my tables: tables.md
      - Users, money and time: campaigns.md
      - My own goal and rules: goals.md
      - How users behave: behaviour.md
      - Questions about a plan: decisions.md
      - Uncertain inputs: uncertainty.md
      - Learn from a log: learning.md
      - What to trust: trust.md
      - Choose an algorithm: algorithms.md
      - Write my own algorithm: own-algorithms.md
      - Run on a cluster: cluster.md
      - recipes.md
      - Two studies: studies.md
  - Methods:
      - model.md
      - solver.md
      - certificate.md
      - performance.md
      - published.md
      - reproduction.md
  - Reference:
      - reference.md
      - api/inputs.md
      - api/planning.md
      - api/questions.md
      - api/learning.md
      - api/samples.md
      - api/results.md
      - api/plots.md
      - command-line.md
  - Project:
      - architecture.md
      - changelog.md
