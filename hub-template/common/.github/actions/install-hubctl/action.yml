# `hubctl github workflows` writes this file, and keeps the four DEFAULT_ values when it does.
name: Install hubctl
description: Downloads a prebuilt hubctl, or else builds it from its git repository, once per commit.

# These override the values that are written below. GitHub gives no variables to a fork's run.
inputs:
  url:
    description: The address of a hubctl binary, or of a .tar.gz that holds bin/hubctl
  sha256:
    description: That file's SHA-256 checksum
  git:
    description: The URL of hubctl's git repository
  rev:
    description: A commit, tag or branch of it; a full commit id is safest

runs:
  using: composite
  steps:
    - name: Download it
      id: prebuilt
      shell: bash
      env:
        DEFAULT_URL: {{ hubctl_url | yaml }}
        DEFAULT_SHA256: {{ hubctl_sha256 | tojson }}
{% raw %}
        GIVEN_URL: ${{ inputs.url }}
        GIVEN_SHA256: ${{ inputs.sha256 }}
      run: |
        url="${GIVEN_URL:-$DEFAULT_URL}"
        sha256="${GIVEN_SHA256:-$DEFAULT_SHA256}"
        [ -n "$url" ] || exit 0
        cd "$RUNNER_TEMP"
        if ! curl --fail --silent --show-error --location --retry 3 --output download --url "$url"; then
          echo "::warning::hubctl could not be downloaded, so it is built from its source."
          exit 0
        fi
        if ! echo "$sha256  download" | sha256sum --check --status; then
          echo "::error::The download's SHA-256 checksum is not the one that is set for hubctl."
          exit 1
        fi
        mkdir -p hubctl/bin
        if gzip --test download 2>/dev/null; then
          tar --extract --gzip --to-stdout --file download --wildcards '*bin/hubctl' >hubctl/bin/hubctl
        else
          mv download hubctl/bin/hubctl
        fi
        chmod +x hubctl/bin/hubctl
        echo "found=true" >>"$GITHUB_OUTPUT"

    - name: Choose the commit to build
      id: source
      if: steps.prebuilt.outputs.found != 'true'
      shell: bash
      env:
{% endraw %}
        DEFAULT_GIT: {{ hubctl_source | yaml }}
        DEFAULT_REV: {{ (hubctl_revision or "HEAD") | yaml }}
{% raw %}
        GIVEN_GIT: ${{ inputs.git }}
        GIVEN_REV: ${{ inputs.rev }}
      run: |
        url="${GIVEN_GIT:-$DEFAULT_GIT}"
        rev="${GIVEN_REV:-$DEFAULT_REV}"
        if [ -z "$url" ]; then
          echo "::error::There is nowhere to get hubctl from. See: hubctl github workflows --help"
          exit 1
        fi
        # By full name, since a pattern like main would also match fix/main.
        references="$(git ls-remote -- "$url")"
        for name in "refs/tags/$rev^{}" "refs/tags/$rev" "refs/heads/$rev" "$rev"; do
          commit="$(awk -v name="$name" '$2 == name { print $1 }' <<<"$references")"
          [ -z "$commit" ] || break
        done
        printf 'url=%s\ncommit=%s\n' "$url" "${commit:-$rev}" >>"$GITHUB_OUTPUT"

    - uses: actions/cache/restore@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0
      id: cache
      if: steps.prebuilt.outputs.found != 'true'
      with:
        path: ${{ runner.temp }}/hubctl
        key: hubctl-${{ runner.os }}-${{ runner.arch }}-${{ steps.source.outputs.commit }}

    - name: Build it
      if: steps.prebuilt.outputs.found != 'true' && steps.cache.outputs.cache-hit != 'true'
      shell: bash
      env:
        URL: ${{ steps.source.outputs.url }}
        COMMIT: ${{ steps.source.outputs.commit }}
      run: |
        # Outside the hub, so that none of the hub's files can configure the build.
        cd "$RUNNER_TEMP"
        rustup toolchain install stable --profile minimal
        cargo +stable install --locked --root hubctl --git "$URL" --rev "$COMMIT" hubctl

    # Saved now, since a job whose check fails would not save it at its end.
    - uses: actions/cache/save@55cc8345863c7cc4c66a329aec7e433d2d1c52a9 # v6.1.0
      if: steps.prebuilt.outputs.found != 'true' && steps.cache.outputs.cache-hit != 'true'
      with:
        path: ${{ runner.temp }}/hubctl
        key: hubctl-${{ runner.os }}-${{ runner.arch }}-${{ steps.source.outputs.commit }}

    - name: Put it on the path
      shell: bash
      run: echo "$RUNNER_TEMP/hubctl/bin" >>"$GITHUB_PATH" # zizmor: ignore[github-env] a fixed path
{% endraw %}
