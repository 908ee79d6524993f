# Paths are relative to nbs/, where nbdev expects a copy of this file.
project:
  type: website
  output-dir: _docs

format:
  html:
    theme: cosmo
    toc: true

website:
  title: inpaint_lit
  search: true
  sidebar:
    style: floating
    contents: auto
