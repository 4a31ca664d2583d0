# A fork's run of dbuild-validator.yml may not write. This posts its comment and its status, and runs none of its code.
name: dbuild-validator (forks)

on:
  workflow_run:
    workflows: [dbuild-validator]
    types: [requested, completed]

permissions: {}

jobs:
  relay:
    if: >-
      github.event.workflow_run.event == 'pull_request' && github.event.workflow_run.conclusion != 'skipped' &&
      github.event.workflow_run.head_repository.full_name != github.repository
    permissions:
      actions: write
      contents: read
      pull-requests: write
      statuses: write
    uses: REUSABLE_WORKFLOW
