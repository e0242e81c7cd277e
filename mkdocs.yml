site_name: vaxplan
site_description: Fit epidemic models, plan scarce vaccine doses, and find risk-sensitive policies
use_directory_urls: false  # so that the site opens from a folder, with no server
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
hooks: [tools/site_hooks.py]

theme:
  name: material
  font: false  # nothing is fetched from other sites
  palette: {primary: teal}
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: google
            docstring_options: {warn_missing_types: false}
            extensions: [tools/docstring_examples.py]
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - The app: app.md
  - Tutorials:
      - Fit an outbreak: tutorial-fit.md
      - Ajuste um surto (português): tutorial-fit.pt.md
      - Plan the doses: tutorial-plan.md
      - One dose or two: tutorial-doses.md
      - A measles campaign: tutorial-measles.md
      - Find a policy: tutorial-policy.md
      - From cases to a cautious plan: tutorial-decision.md
      - Replay Brazil's early 2021: tutorial-replay.md
  - Manual:
      - data.md
      - fitting.md
      - tracking.md
      - scenarios.md
      - countries.md
      - people.md
      - diseases.md
      - presets.md
      - allocation.md
      - advice.md
      - logistics.md
      - programmes.md
      - uncertainty.md
      - replanning.md
      - policy.md
      - jobs.md
      - reports.md
      - maps.md
      - output.md
      - annealing.md
      - methods.md
      - benchmarks.md
      - glossary.md
  - Python:
      - api.md
      - API reference:
          - Contents: reference/index.md
          - reference/data.md
          - reference/fitting.md
          - reference/scenario.md
          - reference/simulation.md
          - reference/allocation.md
          - reference/replanning.md
          - reference/policy.md
          - reference/annealing.md
          - reference/mdp.md
          - reference/common.md
  - Contributing:
      - architecture.md
      - development.md
