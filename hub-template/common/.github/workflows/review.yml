{% from "parts/workflows.jinja" import install, may_merge, sign_in %}
{% if not has_hosted_daemon %}
# Judges each open pull request by the hub's own rules, comments, sets the status `hubctl`, and
# merges a team's routine submission. `hubctl github workflows` writes this file.
#
# It can write, so it takes nothing from the run that starts it: no artifact, and no value of the
# event. A pull request is read as data, and is never checked out or run.
name: Review

on: # zizmor: ignore[dangerous-triggers] see above
  workflow_run:
    workflows: [Validate]
    types: [completed]
  # The rules may have changed.
  push:
    branches: [{{ branch | tojson }}]
    paths: ["hub-config/**", "model-metadata/**"]
{% if not has_scheduled_daemon %}
  # For a pull request that started no run, as when a first-time contributor's awaits approval.
  schedule:
    - cron: "22 * * * *"
{% endif %}
  workflow_dispatch:

permissions: {}

# One run reviews them all, so nothing is lost when GitHub drops a run that waits behind another.
concurrency:
  group: hubctl-review

jobs:
  review:
    name: Review
    runs-on: ubuntu-latest
    timeout-minutes: 60
{{ may_merge() }}
    steps:
{{ install(branch) }}
      - name: Review the pull requests
        env:
{{ sign_in() }}
        run: hubctl github review --branch {{ branch }}{{ " --no-merge" if leaves_merges else "" }}
{% endif %}
