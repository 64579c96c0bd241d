# Copy to .github/workflows/conformance.yml, and set the variable EPC_FAKEDNS to this project's git URL.
name: conformance
on: [push, pull_request]
permissions:
  contents: read
jobs:
  conformance:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      # A later release has more cases, and can change verdicts. Move the tag when you are ready for that.
      - run: pip install "git+$EPC_FAKEDNS@v0.2.0"
        env:
          EPC_FAKEDNS: ${{ vars.EPC_FAKEDNS }}
      - run: make adapter
      # Until you commit this list, no failure is known. `--write-known-failures FILE --by-finding` writes it.
      - run: touch known-failures.txt
      - run: conformance run --known-failures known-failures.txt --junit junit.xml --html report.html -- ./adapter
        timeout-minutes: 20 # Less than the job's, so that the reports are still uploaded.
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: conformance
          path: |
            junit.xml
            report.html
