# Reports a fork's run of validate.yml, whose token may not write. Call it under workflow_run. See docs/action.md.
name: dbuild-validator relay

on:
  workflow_call:
    inputs:
      config:
        description: As given to validate.yml.
        type: string
      pins:
        description: As given to validate.yml.
        type: string
      only:
        description: As given to validate.yml.
        type: string
      comment:
        description: Whether to comment on the pull request.
        type: boolean
        default: true
    secrets:
      read-token:
        description: Reads private siblings. Give it no permission to write.

env:
  WORK: ${{ github.workspace }}/work

jobs:
  relay:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      actions: write
      contents: read
      pull-requests: write
      statuses: write
    steps:
      # A run that built nothing has no artifacts. Those of any other are the fork's words, and are only ever parsed.
      - if: github.event.action == 'completed'
        continue-on-error: true
        uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          name: dbuild-validator-plan
          path: ${{ env.WORK }}
          run-id: ${{ github.event.workflow_run.id }}
          github-token: ${{ github.token }}
      - id: plan
        name: Name the plan's results
        run: |
          if [ -f "$WORK/plan.json" ]; then
            echo "digest=$(sha256sum < "$WORK/plan.json" | cut -c 1-64)" >> "$GITHUB_OUTPUT"
          fi
      - if: steps.plan.outputs.digest
        continue-on-error: true
        uses: actions/download-artifact@3e5f45b2cfb9172054b4087a40e8e0b5a5461e7c # v8.0.1
        with:
          pattern: dbuild-validator-result-${{ steps.plan.outputs.digest }}-*
          path: ${{ env.WORK }}/results
          merge-multiple: true
          run-id: ${{ github.event.workflow_run.id }}
          github-token: ${{ github.token }}
      # After the downloads, so that nothing in them can replace the Action. validate.yml explains the rest.
      - uses: actions/checkout@3d3c42e5aac5ba805825da76410c181273ba90b1 # v7.0.1
        with:
          repository: ${{ fromJSON(toJSON(job)).workflow_repository || 'job.workflow_repository is not available' }}
          ref: ${{ fromJSON(toJSON(job)).workflow_sha }}
          path: validator
          persist-credentials: false
      - uses: ./validator
        with:
          mode: relay
          work-dir: ${{ env.WORK }}
          read-token: ${{ secrets.read-token }}
          config: ${{ inputs.config }}
          pins: ${{ inputs.pins }}
          only: ${{ inputs.only }}
          comment: ${{ inputs.comment }}
