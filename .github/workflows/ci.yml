name: CI

on:
  push:
    branches: [main]
  pull_request:
  # Advisories appear while the code stands still.
  schedule:
    - cron: "17 5 * * 1"

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    container:
      # .ci/run installs Debian's packages.
      image: node:20.20.2-bookworm
      # Tests kill servers, which an init process must then reap.
      options: --init --shm-size=1g
    steps:
      - uses: actions/checkout@v6
        with: { persist-credentials: false }
      - run: npm install --global npm@11
      # With it, .ci/run installs what Debian lacks from conda-forge.
      - uses: mamba-org/setup-micromamba@v2
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
          generate-run-shell: false
      # The published test vectors are not in this repository.
      - run: .ci/run --without-vectors

  advisories:
    runs-on: ubuntu-24.04
    timeout-minutes: 5
    steps:
      - uses: actions/checkout@v6
        with: { persist-credentials: false }
      - run: npm audit --omit=dev --audit-level=high

  containers:
    runs-on: ubuntu-24.04
    timeout-minutes: 15
    defaults:
      run: { working-directory: deploy }
    env:
      DOMAIN: localhost
    steps:
      - uses: actions/checkout@v6
        with: { persist-credentials: false }
      - run: ./make-secrets.sh
      - run: docker compose up --build --wait
      # For localhost, Caddy signs its own certificate.
      - run: curl --fail --insecure --retry 10 --retry-all-errors https://localhost/wardkeep/readyz
      - if: failure()
        run: docker compose logs
