# A tag such as v0.1.0 builds the program and the VS Code extension for each platform, and drafts a release.
name: Release
on:
  push:
    tags: ["v*"]

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      matrix:
        include:
          - { os: ubuntu-24.04, target: x86_64-unknown-linux-musl, platform: linux-x64 }
          - { os: ubuntu-24.04-arm, target: aarch64-unknown-linux-musl, platform: linux-arm64 }
          - { os: macos-15, target: x86_64-apple-darwin, platform: darwin-x64 }
          - { os: macos-15, target: aarch64-apple-darwin, platform: darwin-arm64 }
          - { os: windows-2025, target: x86_64-pc-windows-msvc, platform: win32-x64, ending: .exe }
    runs-on: ${{ matrix.os }}
    env:
      TARGET: ${{ matrix.target }}
      PLATFORM: ${{ matrix.platform }}
      SERVER: target/${{ matrix.target }}/release/pnet${{ matrix.ending }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - name: Check that the tag is the version
        run: |
          grep -q "^version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
          grep -q "^  \"version\": \"${GITHUB_REF_NAME#v}\"" editors/vscode/package.json
      # A dependency, psm, assembles a few lines with the target's C compiler.
      - name: Install the C compiler for musl
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install --yes musl-tools
      - name: Build the program
        run: |
          rustup toolchain install 1.95 --profile minimal --target "$TARGET"
          cargo +1.95 build --locked --release --target "$TARGET"
      - name: Pack the program with its shell completions
        run: |
          folder=pnet-$GITHUB_REF_NAME-$PLATFORM
          mkdir -p out "$folder/completions"
          cp "$SERVER" README.md LICENSE "$folder"
          for pair in bash:pnet.bash zsh:_pnet fish:pnet.fish powershell:pnet.ps1; do
            "$SERVER" completions "${pair%:*}" > "$folder/completions/${pair#*:}"
          done
          if [ "$RUNNER_OS" = Windows ]; then 7z a "out/$folder.zip" "$folder"; else tar -czf "out/$folder.tar.gz" "$folder"; fi
      - name: Pack the extension
        run: |
          npm --prefix editors/vscode ci --ignore-scripts
          node editors/vscode/scripts/package.mjs --server "$SERVER" --target "$PLATFORM" \
            --out "out/pnet-$GITHUB_REF_NAME-$PLATFORM.vsix" \
            --screenshot "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/raw/$GITHUB_SHA/docs/preview.png"
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.platform }}
          path: out

  release:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: |
          sha256sum pnet-* > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --generate-notes pnet-* SHA256SUMS
        env:
          GH_TOKEN: ${{ github.token }}
