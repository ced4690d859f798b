name: A stand-in for actions/checkout
description: Clones a branch with git, as shallowly and sparsely as it is asked to.
inputs:
  ref: { description: The branch }
  fetch-depth: { description: 0 for all of the history, default: "1" }
  sparse-checkout: { description: The one folder to check out }
  persist-credentials: { description: Must be false, default: "true" }
runs:
  using: composite
  steps:
    - shell: bash
      env:
        REF: ${{ inputs.ref }}
        DEPTH: ${{ inputs.fetch-depth }}
        FOLDER: ${{ inputs.sparse-checkout }}
        PERSISTS: ${{ inputs.persist-credentials }}
      run: |
        [ "$PERSISTS" = false ]
        git() { command git -c "http.extraHeader=Authorization: Basic $(printf x:sesame-reader | base64)" "$@"; }
        [ "$DEPTH" = 0 ] || options=(--depth "$DEPTH")
        git clone --quiet --branch "$REF" "${options[@]}" ${FOLDER:+--sparse --filter=blob:none} \
          "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY.git" .
        [ -z "$FOLDER" ] || git sparse-checkout set "$FOLDER"
