{% from "parts/workflows.jinja" import install %}
# Publishes the hub's site to GitHub Pages. `hubctl github workflows` writes this file.
name: Publish the site

on:
  push:
    branches: [{{ branch | tojson }}]
  # Rounds open without a push, and a merge with a job's own token starts no workflow.
  schedule:
    - cron: "52 */3 * * *"
  workflow_dispatch:

permissions: {}

concurrency:
  group: hubctl-site

jobs:
  build:
    name: Build
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      contents: read
    steps:
{{ install(branch, true) }}
{% raw %}
      - name: Build the site
        run: hubctl site --out "$RUNNER_TEMP/site"

      - uses: actions/upload-pages-artifact@fc324d3547104276b827a68afc52ff2a11cc49c9 # v5.0.0
        with:
          path: ${{ runner.temp }}/site

  # Apart, so that the job that reads teams' files cannot publish.
  publish:
    name: Publish
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      pages: write # to publish
      id-token: write # to prove to Pages where the site came from
    environment:
      name: github-pages
      url: ${{ steps.pages.outputs.page_url }}
    steps:
      - uses: actions/deploy-pages@cd2ce8fcbc39b97be8ca5fce6e763baed58fa128 # v5.0.0
        id: pages
{% endraw %}
