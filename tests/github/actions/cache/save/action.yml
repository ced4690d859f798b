name: A stand-in for actions/cache/save
description: Copies a folder to STAND_IN/cache.
inputs:
  path: { description: The folder }
  key: { description: Its name in the cache }
runs:
  using: composite
  steps:
    - shell: bash
      env: { FOLDER: "${{ inputs.path }}", KEY: "${{ inputs.key }}" }
      run: mkdir -p "$STAND_IN/cache" && cp -r "$FOLDER" "$STAND_IN/cache/$KEY"
