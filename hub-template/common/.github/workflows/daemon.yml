{% from "parts/workflows.jinja" import install, may_merge, sign_in %}
{% if has_scheduled_daemon %}
# Does whatever is due: reviews, reminders, closes and scores. A late or missed run is caught up by
# the next. `hubctl github workflows` writes this file; the settings are in ../hubctl-daemon.yml.
#
# Runs keep no state. The daemon records the mail that it has sent under refs/hubctl/ in this
# repository, so nothing is sent twice. No pull request can start this workflow.
name: Run the hub

on:
  schedule:
    - cron: "7,37 * * * *"
  workflow_dispatch:
    inputs:
      check:
        description: Only try the connections, and change nothing
        type: boolean

permissions: {}

concurrency:
  group: hubctl-daemon

jobs:
  daemon:
    name: Run the hub
    runs-on: ubuntu-latest
    timeout-minutes: 60
{{ may_merge() }}
      checks: read # to wait for the checks on its own pull requests
    steps:
{{ install(branch) }}
      - name: Do what is due
        env:
{{ sign_in() }}
{% raw %}
          SMTP_USERNAME: ${{ secrets.SMTP_USERNAME }}
          SMTP_PASSWORD: ${{ secrets.SMTP_PASSWORD }}
          SMTP_CLIENT_SECRET: ${{ secrets.SMTP_CLIENT_SECRET }}
          SMTP_REFRESH_TOKEN: ${{ secrets.SMTP_REFRESH_TOKEN }}
          FEED_TOKEN: ${{ secrets.FEED_TOKEN }}
          IS_CHECK: ${{ inputs.check }}
{% endraw %}
        run: |
          if [ "$IS_CHECK" = true ]; then
            hubctl daemon --config .github/hubctl-daemon.yml --check --connect
          else
            hubctl daemon --config .github/hubctl-daemon.yml --once
          fi
{% endif %}
