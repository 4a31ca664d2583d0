name: dbuild-validator

on:
  pull_request:
    types: [opened, reopened, synchronize, ready_for_review, edited, labeled, unlabeled, closed]
  issue_comment:
    types: [created]
  merge_group:
  # A run on the default branch fills the cache that pull requests start from, and keeps an issue about
  # broken projects.
  push:
    branches: [DEFAULT_BRANCH]
  schedule:
    - cron: "MINUTE 3 * * *"
  workflow_dispatch:

permissions: {}

jobs:
  validate:
    # A label counts only for "trigger: label"; if the community file sets "label", write that one here too.
    # An edit counts only if it may change the base branch or a Depends-On line.
    if: >-
      (!github.event.label || github.event.label.name == 'validate-downstream') &&
      (github.event.action != 'edited' || github.event.changes.base || (github.event.changes.body &&
        (contains(github.event.pull_request.body, 'Depends-On') || contains(github.event.changes.body.from, 'Depends-On')))) &&
      (github.event_name != 'issue_comment' || (github.event.issue.pull_request &&
        (contains(github.event.comment.body, '/restart') || contains(github.event.comment.body, '/cancel') ||
          contains(github.event.comment.body, '/bisect') || contains(github.event.comment.body, '/validator'))))
    # The jobs that run a pull request's code keep only "contents: read".
    permissions:
      actions: write
      contents: read
      issues: write
      pull-requests: write
      statuses: write
    uses: REUSABLE_WORKFLOW
