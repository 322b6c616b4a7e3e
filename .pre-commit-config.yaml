# `pre-commit install` runs these before each commit. They use the tools that `make install` puts in .venv.
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff and mypy
        entry: make lint
        language: system
        types: [python]
        pass_filenames: false
      - id: lint-web
        name: Biome and TypeScript
        entry: make lint-web
        language: system
        files: ^amt_cli/(formats/views/web|editor)/
        pass_filenames: false
