# Copy to .github/workflows/conformance.yml, and set the variable EPC_FAKEDNS to this project's git URL.
name: conformance
on: [push, pull_request]
jobs:
  conformance:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "git+$EPC_FAKEDNS"
        env:
          EPC_FAKEDNS: ${{ vars.EPC_FAKEDNS }}
      - run: make adapter
      - run: conformance run --known-failures known-failures.txt --junit junit.xml --html report.html -- ./adapter
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: conformance
          path: |
            junit.xml
            report.html
