name: Installers
on:
  push:
    tags: ['v*']
  workflow_dispatch:
permissions:
  contents: read
jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest, ubuntu-22.04]
        channel: [production, qa]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
          # The compatibility tests build the first release.
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - run: npm run typecheck
      - name: Build, and sign and notarize where there are credentials
        env:
          CHANNEL: ${{ matrix.channel }}
          RELEASE_KEY: ${{ vars.RELEASE_KEY }}
          MAINTAINER: ${{ vars.MAINTAINER }}
          CSC_LINK: ${{ runner.os == 'macOS' && secrets.MAC_CERTIFICATE || '' }}
          CSC_KEY_PASSWORD: ${{ secrets.MAC_CERTIFICATE_PASSWORD }}
          WIN_CSC_LINK: ${{ secrets.WINDOWS_CERTIFICATE }}
          WIN_CSC_KEY_PASSWORD: ${{ secrets.WINDOWS_CERTIFICATE_PASSWORD }}
          APPLE_ID: ${{ secrets.APPLE_ID }}
          APPLE_APP_SPECIFIC_PASSWORD: ${{ secrets.APPLE_APP_SPECIFIC_PASSWORD }}
          APPLE_TEAM_ID: ${{ secrets.APPLE_TEAM_ID }}
        run: |
          # electron-builder takes an empty variable for a path.
          for name in CSC_LINK WIN_CSC_LINK; do [ -n "${!name}" ] || unset "$name"; done
          npm run dist -- --channel "$CHANNEL" --release-key "$RELEASE_KEY" \
            --maintainer "$MAINTAINER" --homepage "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
      - name: Start the built app, and read its fuses
        env:
          CHANNEL: ${{ matrix.channel }}
        run: node scripts/dist/smoke.ts "$CHANNEL"
      - run: npm sbom --sbom-format cyclonedx --package-lock-only > dist/sbom.cdx.json
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.channel }}-${{ matrix.os }}
          if-no-files-found: error
          path: |
            dist/pinline-*
            dist/SHA256SUMS
            dist/sbom.cdx.json
