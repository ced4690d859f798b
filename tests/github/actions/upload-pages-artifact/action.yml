name: A stand-in for actions/upload-pages-artifact
description: Copies a folder to STAND_IN/artifact.
inputs:
  path: { description: The folder }
runs:
  using: composite
  steps:
    - shell: bash
      env: { FOLDER: "${{ inputs.path }}" }
      run: cp -r "$FOLDER" "$STAND_IN/artifact"
