{% from "parts/workflows.jinja" import install %}
{% if not has_hosted_daemon %}
# Shows a team at once whether its pull request passes. `hubctl github workflows` writes this file.
#
# A fork runs its own copy of it, with no secret and a token that can only read, so the verdict is
# advice. Its end starts review.yml, which judges again.
name: Validate

on:
  pull_request:
    types: [opened, synchronize, reopened, ready_for_review]
    branches: [{{ branch | tojson }}]

permissions: {}

concurrency:
  group: validate-{{ "${{ github.event.pull_request.number }}" }}
  cancel-in-progress: true

jobs:
  validate:
    name: Validate
    runs-on: ubuntu-latest
    timeout-minutes: 45
    permissions:
      contents: read
      pull-requests: read # to learn its commit and author
      statuses: read # to learn when that commit was pushed
      actions: read # likewise
    steps:
{{ install(branch) }}
      - name: Check the pull request
        env:
{% raw %}
          GITHUB_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.pull_request.number }}
{% endraw %}
        run: hubctl github review --branch {{ branch }} --pull "$NUMBER" --dry-run --markdown "$GITHUB_STEP_SUMMARY"
{% endif %}
