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
    secrets:
      read-token:
        description: Reads private siblings. Give it no permission to write.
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
        uses: actions/checkout@v5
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
      - if: steps.plan.outputs.result == 'planned'
        uses: actions/upload-artifact@v5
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
        uses: actions/download-artifact@v6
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
        uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: ${{ inputs.java-version }}
          overwrite-settings: false
      - &install-node
        if: inputs.node-version
        uses: actions/setup-node@v6
        with:
          node-version: ${{ inputs.node-version }}
      - uses: actions/cache/restore@v5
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
      - id: cache
        uses: actions/cache/restore@v5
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
      # With the digest in its name, a result of an earlier attempt cannot stand in for one of a new plan.
      - if: always()
        uses: actions/upload-artifact@v5
        with:
          name: dbuild-validator-result-${{ needs.plan.outputs.digest }}-${{ matrix.index }}
          path: ${{ env.WORK }}/results
          overwrite: true
      - if: always()
        uses: actions/upload-artifact@v5
        with:
          name: dbuild-validator-logs-${{ matrix.index }}
          path: ${{ env.WORK }}/logs
          overwrite: true
      # Under the first two triggers a cache belongs to the default branch, and no pull request may write to that.
      # A merge group's would never be read again.
      - if: ${{ !cancelled() && steps.cache.outcome == 'success' && !contains(fromJSON('["pull_request_target", "issue_comment", "merge_group"]'), github.event_name) }}
        uses: actions/cache/save@v5
        with:
          path: ${{ runner.temp }}/dbuild-validator-cache
          key: ${{ steps.cache.outputs.cache-primary-key }}

  report:
    needs: [plan, build]
    if: always() && needs.plan.outputs.result == 'planned'
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      contents: read
      pull-requests: write
      statuses: write
    outputs:
      result: ${{ steps.report.outputs.result }}
      uuid: ${{ steps.report.outputs.uuid }}
    steps:
      - *fetch-plan
      - uses: actions/download-artifact@v6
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
