name: A stand-in for actions/deploy-pages
description: Moves STAND_IN/artifact to STAND_IN/pages.
runs:
  using: composite
  steps:
    - shell: bash
      run: mv "$STAND_IN/artifact" "$STAND_IN/pages"
