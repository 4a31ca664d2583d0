# The validation, split so that no job has both a token that writes and a pull request's code. See docs/action.md.
name: dbuild-validator

on:
  workflow_call:
    inputs:
      config:
        description: The community file on the default branch, if it is not .github/dbuild-validator.yml.
        type: string
      pins:
        description: References to use, as name=ref.
        type: string
      only:
        description: Builds only these projects and what they need.
        type: string
      jobs:
        description: How many projects build at once on a runner.
        type: string
      comment:
        description: Whether to comment on the pull request.
        type: boolean
        default: true
      deploy:
        description: Whether to deploy the build.
        type: boolean
        default: false
      runners:
        description: The most runners that independent parts of the graph are spread over.
        type: number
        default: 4
      runs-on:
        description: The label of the runners that build. They need Debian or Ubuntu, and sudo.
        type: string
        default: ubuntu-latest
      java-version:
        description: The JDKs to install, one a line. Without it, the runner's own.
        type: string
      node-version:
        description: The Node.js to install. Without it, the runner's own.
        type: string
      python-version:
        description: The Pythons to install, one a line. Without it, the runner's own.
        type: string
      go-version:
        description: The Go to install. Without it, the runner's own.
        type: string
      rust-version:
        description: The Rust toolchains to install, one a line. Without it, the runner's own.
        type: string
      health-issue:
        description: "Whether a run of the default branch keeps an issue about broken projects. It needs issues: write."
        type: boolean
        default: true
      cache-pull-requests:
        description: Whether the repository's own pull requests save caches too, which can crowd out the default branch's.
        type: boolean
        default: false
    secrets:
      read-token:
        description: Reads private siblings. Give it no permission to write.
      logins:
        description: The logins for private registries, as YAML.
      deploy-credentials:
        description: Becomes the file deploy.credentials in a run that deploys.
    outputs:
      result:
        description: success, failed, inconclusive, error, cancelled or skipped.
        value: ${{ jobs.report.outputs.result || jobs.plan.outputs.result }}
      uuid:
        description: The run's identifier.
        value: ${{ jobs.report.outputs.uuid }}

env:
  WORK: ${{ github.workspace }}/work
  # Such a run is reported by relay.yml, so its code must have no way to the result: it insists on the sandbox, and
  # restores no cache, which an earlier commit with a workflow of its own could have written.
  FORK_RUN: ${{ github.event_name == 'pull_request' && github.event.pull_request.head.repo.full_name != github.repository }}
  # A cache holds what the logins have fetched, and any fork can restore the default branch's.
  SECRET_DOWNLOADS: ${{ secrets.logins != '' && !github.event.repository.private }}

jobs:
  plan:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      actions: write
      contents: read
      pull-requests: write
      statuses: write
    outputs:
      result: ${{ steps.plan.outputs.result }}
      digest: ${{ steps.plan.outputs.plan-digest }}
      deploy: ${{ steps.plan.outputs.deploy }}
    steps:
      # The Action is taken from this workflow's own commit, so that the two always match.
      # Empty values would make checkout take the caller's code instead. The JSON detour is for actionlint,
      # which does not know these two properties yet.
      - &fetch-action
        uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          repository: ${{ fromJSON(toJSON(job)).workflow_repository || 'job.workflow_repository is not available' }}
          ref: ${{ fromJSON(toJSON(job)).workflow_sha }}
          path: validator
          persist-credentials: false
      - id: plan
        uses: ./validator
        with:
          mode: plan
          runners: 1
          work-dir: ${{ env.WORK }}
          read-token: ${{ secrets.read-token }}
          config: ${{ inputs.config }}
          pins: ${{ inputs.pins }}
          only: ${{ inputs.only }}
          comment: ${{ inputs.comment }}
          deploy: ${{ inputs.deploy }}
          health-issue: ${{ inputs.health-issue }}
      - if: steps.plan.outputs.result == 'planned'
        uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        with:
          name: dbuild-validator-plan
          path: ${{ env.WORK }}
          overwrite: true

  # Finding the graph runs the projects' build definitions, so it is not part of the plan job.
  split:
    needs: plan
    if: needs.plan.outputs.result == 'planned' && inputs.runners > 1
    runs-on: ${{ inputs.runs-on }}
    permissions:
      contents: read
    outputs:
      matrix: ${{ steps.split.outputs.matrix }}
    steps:
      - *fetch-action
      - &fetch-plan
        uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          name: dbuild-validator-plan
          path: ${{ env.WORK }}
      - &install-sandbox
        name: Install bubblewrap
        run: |
          command -v bwrap || { sudo apt-get update -qq && sudo apt-get install -qq bubblewrap; }
          if [ -e /proc/sys/kernel/apparmor_restrict_unprivileged_userns ]; then
            sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
          fi
      - &install-java
        if: inputs.java-version
        uses: actions/setup-java@b6effb05e454b25005698d916606bdc6ffcbf961 # v5.7.0
        with:
          distribution: temurin
          java-version: ${{ inputs.java-version }}
          overwrite-settings: false
      - &install-node
        if: inputs.node-version
        uses: actions/setup-node@820762786026740c76f36085b0efc47a31fe5020 # v7.0.0
        with:
          node-version: ${{ inputs.node-version }}
          package-manager-cache: false
      - &install-python
        if: inputs.python-version
        uses: actions/setup-python@5fda3b95a4ea91299a34e894583c3862153e4b97 # v7.0.0
        with:
          python-version: ${{ inputs.python-version }}
      - &install-go
        if: inputs.go-version
        uses: actions/setup-go@b7ad1dad31e06c5925ef5d2fc7ad053ef454303e # v7.0.0
        with:
          go-version: ${{ inputs.go-version }}
          cache: false
      - &install-rust
        name: Install Rust
        if: inputs.rust-version
        env:
          TOOLCHAINS: ${{ inputs.rust-version }}
        run: |
          for toolchain in $TOOLCHAINS; do
            rustup toolchain install "$toolchain" --profile minimal --no-self-update
            rustup default "$toolchain"
          done
      - if: env.FORK_RUN != 'true'
        uses: actions/cache/restore@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
        with:
          path: ${{ runner.temp }}/dbuild-validator-cache
          key: dbuild-validator-${{ runner.os }}-${{ runner.arch }}-
          restore-keys: dbuild-validator-${{ runner.os }}-${{ runner.arch }}-
      - id: split
        uses: ./validator
        with:
          mode: split
          runners: ${{ inputs.runners }}
          plan-digest: ${{ needs.plan.outputs.digest }}
          work-dir: ${{ env.WORK }}
          cache-dir: ${{ runner.temp }}/dbuild-validator-cache
          cache-scope: actions-cache
          read-token: ${{ secrets.read-token }}
          jobs: ${{ inputs.jobs }}
          logins: ${{ secrets.logins }}
          sandbox: ${{ env.FORK_RUN == 'true' && 'true' || 'auto' }}

  build:
    needs: [plan, split]
    if: ${{ !cancelled() && needs.plan.result == 'success' && needs.plan.outputs.result == 'planned' }}
    name: build ${{ matrix.index }}
    runs-on: ${{ inputs.runs-on }}
    permissions:
      contents: read
    strategy:
      fail-fast: false
      matrix: ${{ fromJSON(needs.split.outputs.matrix || '{"index":[1]}') }}
    steps:
      - *fetch-action
      - *fetch-plan
      - *install-sandbox
      - *install-java
      - *install-node
      - *install-python
      - *install-go
      - *install-rust
      - id: cache
        if: env.FORK_RUN != 'true'
        uses: actions/cache/restore@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
        with:
          path: ${{ runner.temp }}/dbuild-validator-cache
          key: dbuild-validator-${{ runner.os }}-${{ runner.arch }}-${{ matrix.index }}-${{ github.run_id }}-${{ github.run_attempt }}
          restore-keys: |
            dbuild-validator-${{ runner.os }}-${{ runner.arch }}-${{ matrix.index }}-
            dbuild-validator-${{ runner.os }}-${{ runner.arch }}-
      - name: Write the credentials for the deploy
        if: needs.plan.outputs.deploy == 'true'
        env:
          CREDENTIALS: ${{ secrets.deploy-credentials }}
        run: umask 077 && printenv CREDENTIALS > deploy.credentials
      - uses: ./validator
        with:
          mode: build
          part: ${{ matrix.part }}
          plan-digest: ${{ needs.plan.outputs.digest }}
          work-dir: ${{ env.WORK }}
          cache-dir: ${{ runner.temp }}/dbuild-validator-cache
          cache-scope: actions-cache
          read-token: ${{ secrets.read-token }}
          jobs: ${{ inputs.jobs }}
          logins: ${{ secrets.logins }}
          sandbox: ${{ env.FORK_RUN == 'true' && 'true' || 'auto' }}
      # With the digest in its name, a result of an earlier attempt cannot stand in for one of a new plan.
      - if: always()
        uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        with:
          name: dbuild-validator-result-${{ needs.plan.outputs.digest }}-${{ matrix.index }}
          path: ${{ env.WORK }}/results
          overwrite: true
      - if: always()
        uses: actions/upload-artifact@bbbca2ddaa5d8feaa63e36b76fdaad77386f024f # v7.0.0
        with:
          name: dbuild-validator-logs-${{ matrix.index }}
          path: ${{ env.WORK }}/logs
          overwrite: true
      # Only the default branch's cache serves every run, and GitHub drops the least recently used beyond 10 GB.
      # Under pull_request_target and issue_comment a cache would be the default branch's, so those never save one.
      - if: >-
          !cancelled() && steps.cache.outcome == 'success' && env.SECRET_DOWNLOADS != 'true' &&
          ((inputs.cache-pull-requests && github.event_name == 'pull_request') || github.event_name == 'schedule' ||
            (contains(fromJSON('["push", "workflow_dispatch"]'), github.event_name) &&
              github.ref == format('refs/heads/{0}', github.event.repository.default_branch)))
        uses: actions/cache/save@27d5ce7f107fe9357f9df03efb73ab90386fccae # v5.0.5
        with:
          path: ${{ runner.temp }}/dbuild-validator-cache
          key: ${{ steps.cache.outputs.cache-primary-key }}

  report:
    needs: [plan, build]
    if: always() && needs.plan.outputs.result == 'planned'
    runs-on: ubuntu-latest
    timeout-minutes: 30
    # It has whatever the caller grants. To ask for "issues: write" here would stop a caller that does not grant it.
    outputs:
      result: ${{ steps.report.outputs.result }}
      uuid: ${{ steps.report.outputs.uuid }}
    steps:
      - *fetch-plan
      - uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        continue-on-error: true
        with:
          pattern: dbuild-validator-result-${{ needs.plan.outputs.digest }}-*
          path: ${{ env.WORK }}/results
          merge-multiple: true
      # After the downloads, so that nothing in them can replace the Action.
      - *fetch-action
      - id: report
        uses: ./validator
        with:
          mode: report
          plan-digest: ${{ needs.plan.outputs.digest }}
          work-dir: ${{ env.WORK }}
          comment: ${{ inputs.comment }}
