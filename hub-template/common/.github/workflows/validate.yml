{% raw %}
# Checks each pull request, comments with the result, and merges a team's routine submission.
#
# pull_request_target runs this file as main has it, so a pull request cannot change its own check.
# To keep that safe:
# - the pull request is fetched as data, and never checked out or run;
# - event values reach a script only as environment variables;
# - the job that reads a team's files has no secret, and its token can only read.
name: Validate

on:
  pull_request_target:
    types: [opened, synchronize, reopened, ready_for_review]
    branches: [main]

permissions: {}

concurrency:
  group: validate-${{ github.event.pull_request.number }}
  cancel-in-progress: true

env:
  NUMBER: ${{ github.event.pull_request.number }}
  HEAD_SHA: ${{ github.event.pull_request.head.sha }}

jobs:
  validate:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    permissions:
      contents: read
    outputs:
      auto_merge: ${{ steps.gate.outputs.auto_merge }}
    steps:
      - uses: actions/checkout@v4
        with:
          ref: main
          fetch-depth: 0

      - uses: ./.github/actions/install-hubctl
        with:
          git: ${{ vars.HUBCTL_GIT }}
          rev: ${{ vars.HUBCTL_REV }}

      - name: Check the pull request
        id: gate
        env:
          AUTHOR: ${{ github.event.pull_request.user.login }}
          # The time of the push, so that a job that waits in a queue does not make a team late.
          PUSHED_AT: ${{ github.event.pull_request.updated_at }}
        run: |
          git fetch --no-tags origin "$HEAD_SHA"
          hubctl validate --changed origin/main --head "$HEAD_SHA" --author "$AUTHOR" \
            --now "$PUSHED_AT" --format github --markdown "$RUNNER_TEMP/report.md" \
            --github-output "$GITHUB_OUTPUT"

      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: report
          path: ${{ runner.temp }}/report.md
          overwrite: true

  comment:
    needs: validate
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    permissions:
      pull-requests: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: report

      - name: Post the report
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh pr comment "$NUMBER" --repo "$GITHUB_REPOSITORY" --body-file report.md --edit-last --create-if-none

  # Delete this job to have a person merge every pull request.
  merge:
    needs: validate
    if: needs.validate.outputs.auto_merge == 'true' && !github.event.pull_request.draft
    runs-on: ubuntu-latest
    permissions:
      contents: write
      pull-requests: write
    steps:
      - name: Merge the commit that was checked
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh pr merge "$NUMBER" --repo "$GITHUB_REPOSITORY" --squash --match-head-commit "$HEAD_SHA"
{% endraw %}
