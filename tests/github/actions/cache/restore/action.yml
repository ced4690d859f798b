name: A stand-in for actions/cache/restore
description: Copies a folder from STAND_IN/cache, if it is there.
inputs:
  path: { description: The folder }
  key: { description: Its name in the cache }
outputs:
  cache-hit: { description: Whether it was there, value: "${{ steps.copy.outputs.hit }}" }
runs:
  using: composite
  steps:
    - id: copy
      shell: bash
      env: { FOLDER: "${{ inputs.path }}", KEY: "${{ inputs.key }}" }
      run: |
        if cp -r "$STAND_IN/cache/$KEY" "$FOLDER" 2>/dev/null; then echo hit=true >>"$GITHUB_OUTPUT"; fi
