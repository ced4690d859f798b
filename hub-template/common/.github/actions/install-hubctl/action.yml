name: Install hubctl
description: Builds hubctl from its git repository, once per commit of it.

# The repository variables HUBCTL_GIT and HUBCTL_REV override the source that is written here.
inputs:
  git:
    description: The URL of hubctl's git repository
  rev:
    description: A commit, tag or branch of it; a full commit id is safest

runs:
  using: composite
  steps:
    - name: Choose the commit
      id: source
      shell: bash
      env:
        DEFAULT_GIT: {{ hubctl_source | yaml }}
        DEFAULT_REV: {{ (hubctl_revision or "HEAD") | yaml }}
{% raw %}
        GIVEN_GIT: ${{ inputs.git }}
        GIVEN_REV: ${{ inputs.rev }}
      run: |
        url="${GIVEN_GIT:-$DEFAULT_GIT}"
        rev="${GIVEN_REV:-$DEFAULT_REV}"
        if [ -z "$url" ]; then
          echo "::error::Set the repository variable HUBCTL_GIT to the URL of hubctl's git repository."
          exit 1
        fi
        commit="$(git ls-remote -- "$url" "$rev" | head -n 1 | cut -f 1)"
        printf 'url=%s\ncommit=%s\n' "$url" "${commit:-$rev}" >> "$GITHUB_OUTPUT"

    - uses: actions/cache/restore@v4
      id: cache
      with:
        path: ${{ runner.temp }}/hubctl
        key: hubctl-${{ runner.os }}-${{ runner.arch }}-${{ steps.source.outputs.commit }}

    - name: Build it
      if: steps.cache.outputs.cache-hit != 'true'
      shell: bash
      # Outside the hub, so that none of the hub's files can configure the build.
      working-directory: ${{ runner.temp }}
      env:
        URL: ${{ steps.source.outputs.url }}
        COMMIT: ${{ steps.source.outputs.commit }}
      run: |
        rustup toolchain install stable --profile minimal
        cargo +stable install --locked --root hubctl --git "$URL" --rev "$COMMIT" hubctl

    # Saved now, since a job whose check fails would not save it at its end.
    - uses: actions/cache/save@v4
      if: steps.cache.outputs.cache-hit != 'true'
      with:
        path: ${{ runner.temp }}/hubctl
        key: ${{ steps.cache.outputs.cache-primary-key }}

    - name: Put it on the path
      shell: bash
      run: echo "$RUNNER_TEMP/hubctl/bin" >> "$GITHUB_PATH"
{% endraw %}
