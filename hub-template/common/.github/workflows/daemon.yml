{% if has_scheduled_daemon %}
{% raw %}
# Does whatever is due: reminders, closes and scores. A late or missed run is caught up by the next.
#
# Runs keep no state. The daemon records the mail that it has sent under refs/hubctl/ in this
# repository, so nothing is sent twice. No pull request can start this workflow.
name: Run the hub

on:
  schedule:
    - cron: "7,37 * * * *"
  workflow_dispatch:

permissions: {}

concurrency:
  group: hubctl-daemon

jobs:
  daemon:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      contents: write
    steps:
      # Only for the configuration: the daemon makes its own clone.
      - uses: actions/checkout@v4
        with:
          sparse-checkout: .github
          persist-credentials: false

      - uses: ./.github/actions/install-hubctl
        with:
          git: ${{ vars.HUBCTL_GIT }}
          rev: ${{ vars.HUBCTL_REV }}

      - name: Do what is due
        env:
          GITHUB_TOKEN: ${{ github.token }}
          SMTP_USERNAME: ${{ secrets.SMTP_USERNAME }}
          SMTP_PASSWORD: ${{ secrets.SMTP_PASSWORD }}
        run: hubctl daemon --config .github/hubctl-daemon.yml --once
{% endraw %}
{% endif %}
