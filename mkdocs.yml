site_name: Minamo
strict: true
# The pages then open from the disk too. Only the search needs a server.
use_directory_urls: false
hooks: [docs/tools/site_hooks.py]
exclude_docs: tools/
validation: { omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn }

theme:
  name: material
  font: false
  icon: { logo: material/waves }
  features: [navigation.sections, navigation.footer, search.highlight, content.code.copy]
extra_css: [site.css]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            filters: public
            heading_level: 3
            show_source: false
            show_root_heading: true
            show_if_no_docstring: true
            docstring_section_style: list
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }

markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.highlight
  - pymdownx.arithmatex: { generic: true, inline_syntax: [], block_syntax: [dollar] }
  - toc: { permalink: true, toc_depth: 4 }

nav:
  - Minamo: index.md
  - installing.md
  - CHANGELOG.md
  - gallery.md
  - Tutorials: [tutorial.md, tutorial-waves.md, tutorial-term.md]
  - Describing a problem:
      [choosing.md, case-file.md, tanks.md, records.md, tables.md, solids.md, waves.md, rolling.md,
       bodies.md, structures.md, meshes.md]
  - Running it: [running.md, reports.md, parallel.md]
  - Methods: [ale.md, explicit.md, sph.md, cip.md, modal.md, papers.md]
  - Evidence: [verification.md, results.md, performance.md, NOTICE.md]
  - Programming: [extending.md, api.md, architecture.md, CONTRIBUTING.md]
