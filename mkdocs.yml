site_name: ev-gym
site_dir: build/site
strict: true
use_directory_urls: false  # so that the site opens from its files, without a server
hooks: [docs/site_hooks.py]
exclude_docs: |
  /site_hooks.py
  __pycache__/
not_in_nav: |
  /source/

nav:
- Home: index.md
- tutorial.md
- examples.md
- glossary.md
- Guide:
  - environment.md
  - settings.md
  - vehicles.md
  - data.md
  - market.md
  - leaderboard.md
  - training.md
  - research.md
- Background:
  - model.md
  - reproduction.md
  - results.md
  - speed.md
- API reference:
  - ev_gym: api/ev_gym.md
  - ev_gym.wrappers: api/ev_gym.wrappers.md
  - ev_gym.sb3: api/ev_gym.sb3.md
  - ev_agents: api/ev_agents.md
  - ev_agents.metrics: api/ev_agents.metrics.md
  - Groups of settings: api/settings.md
- Project:
  - architecture.md
  - contributing.md
  - upgrading.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # or else each page would call on a font service
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
- pymdownx.highlight
- pymdownx.superfences
- toc:
    permalink: true

plugins:
- search
- mkdocstrings:
    handlers:
      python:
        paths: [., build/packages]  # see site_hooks.py
        options:
          extensions: [docs/site_hooks.py:EntryDocstrings]
          filters: ["!^_", "!^(metadata|roles|model_config|parse)$"]
          inherited_members: true
          members_order: source
          merge_init_into_class: true
          separate_signature: true
          show_bases: false
          show_root_heading: true
          show_root_full_path: false
          show_source: false
