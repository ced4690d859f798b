# GitHub disables a public repository's scheduled workflows after 60 idle days, such as an
# off-season. Enabling one again restarts that count. `hubctl github workflows` writes this file.
name: Keep the schedules alive

on:
  schedule:
    - cron: "13 5 * * 1"
  workflow_dispatch:

permissions: {}

concurrency:
  group: hubctl-keep-alive

jobs:
  enable:
    name: Enable
    runs-on: ubuntu-latest
    timeout-minutes: 5
    permissions:
      actions: write # to enable workflows
    steps:
      - name: Enable each that no person has disabled
        env:
          GITHUB_TOKEN: {{ "${{ github.token }}" }}
          WORKFLOWS: keep-alive.yml site.yml{{ " daemon.yml" if has_scheduled_daemon else "" }}{{ "" if has_hosted_daemon else " review.yml" }}
        run: |
          ask() {
            curl --fail --silent --show-error --retry 3 --header "Authorization: Bearer $GITHUB_TOKEN" \
              --request "$1" "$GITHUB_API_URL/repos/$GITHUB_REPOSITORY/actions/workflows/$2"
          }
          for workflow in $WORKFLOWS; do
            # One that the hub has deleted is passed over.
            found="$(ask GET "$workflow")" || [ "$workflow" != keep-alive.yml ]
            if grep -qE '"state": *"(active|disabled_inactivity)"' <<<"$found"; then
              ask PUT "$workflow/enable"
            fi
          done
