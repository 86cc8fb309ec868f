# The manual as a site: `pip install '.[docs]'`, then `mkdocs build --strict`, and open site/index.html.
# There is no `nav` here: docs/theme/hooks.py reads it from the table under "Manual" in README.md.
site_name: ugf
site_description: Exact reliability and proven optimal designs for multi-state systems
hooks: [docs/theme/hooks.py]
watch: [README.md, CONTRIBUTING.md, specs]
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the reader's own fonts, so that no page needs a network
  icon: {logo: material/sigma}
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: indigo}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: indigo}
extra_css: [docs/theme/manual.css]
extra:
  generator: false
  polyfills: [docs/theme/iframe-worker.js]  # without a script of this name, `offline` links one on the web

markdown_extensions:
  - pymdownx.highlight: {pygments_lang_class: true}  # for manual.css
  - pymdownx.superfences
  - pymdownx.magiclink  # a bare address is a link, as on GitHub
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # GitHub's anchors

plugins:
  - search:
      separator: '[\s\-,:!=\[\]()"`/]+|\.(?!\d)'  # also at a dot, so that `optimize` finds `ugf.optimize`
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              # It cannot see the arguments of a NamedTuple or of `__new__`.
              warn_missing_types: false
              warn_unknown_params: false
            extensions: [docs/theme/docstrings.py]
            filters: ["!^_"]
            heading_level: 1
            inherited_members: true
            line_length: 100
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
