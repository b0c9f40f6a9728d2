site_name: deckfield
site_dir: build/manual
strict: true

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# The site opens from disk, so it loads no font or script from elsewhere.
theme:
  name: material
  font: false
  palette:
    primary: blue grey
  features:
    - content.code.copy
    - navigation.footer
    - navigation.tabs
    - search.highlight
plugins:
  - search
  - offline
extra:
  generator: false
  polyfills:
    - assets/iframe-worker.js
extra_css:
  - assets/manual.css

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # A forge makes a heading's anchor in this way, so one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/deck.md
      - tutorials/network.md
  - How-to guides:
      - One deck:
          - how-to/forecast.md
          - how-to/ratings.md
          - how-to/from-network.md
          - how-to/layout.md
          - how-to/surveys.md
          - how-to/fit.md
          - how-to/nde.md
          - how-to/growth.md
          - how-to/past-repairs.md
          - how-to/maintain.md
          - how-to/repair-plan.md
          - how-to/prices.md
      - Design and safety:
          - how-to/compare.md
          - how-to/carbonation.md
          - how-to/reliability.md
      - A network:
          - how-to/network.md
          - how-to/inventories.md
          - how-to/network-map.md
          - how-to/backtest.md
          - how-to/many-states.md
          - how-to/programme.md
          - how-to/commitments.md
      - Reports and tools:
          - how-to/reports.md
          - how-to/qgis.md
          - how-to/python.md
  - Reference:
      - reference/glossary.md
      - reference/commands.md
      - One deck:
          - reference/deck-file.md
          - reference/survey-files.md
          - reference/materials.md
          - reference/treatments.md
          - reference/layout.md
          - reference/structure.md
          - reference/input-files.md
          - reference/outputs.md
          - reference/deck-results.md
      - A network:
          - reference/inventory-files.md
          - reference/rules.md
          - reference/terms.md
          - reference/keys.md
          - reference/network-results.md
          - reference/programme-results.md
      - reference/qgis.md
      - reference/python.md
      - reference/equations.md
      - reference/upgrading.md
      - reference/architecture.md
  - Method and evidence:
      - One deck:
          - method/theory.md
          - method/validation.md
          - method/ratings.md
          - method/surveys.md
          - method/nde.md
          - method/repair-plan.md
          - method/reliability.md
      - Networks and costs:
          - method/calibration.md
          - method/federal-measure.md
          - method/advice.md
          - method/prices.md
          - method/programme.md
      - method/performance.md
