name: dbuild-validator

on:
  pull_request:
    types: [opened, reopened, synchronize, ready_for_review, edited, closed]
  pull_request_target:
    types: [opened, reopened, synchronize, ready_for_review, edited, closed]
  issue_comment:
    types: [created]
  merge_group:
  # A run on the default branch fills the cache that pull requests start from.
  push:
    branches: [DEFAULT_BRANCH]
  workflow_dispatch:

permissions: {}

jobs:
  validate:
    # Forks come through pull_request_target, where a comment can be posted; branches come through pull_request.
    # An edit counts only if it may change the base branch or a Depends-On line.
    if: >-
      (!startsWith(github.event_name, 'pull_request') ||
        (github.event_name == 'pull_request') == (github.event.pull_request.head.repo.full_name == github.repository)) &&
      (github.event.action != 'edited' || github.event.changes.base || (github.event.changes.body &&
        (contains(github.event.pull_request.body, 'Depends-On') || contains(github.event.changes.body.from, 'Depends-On')))) &&
      (github.event_name != 'issue_comment' || (github.event.issue.pull_request &&
        (contains(github.event.comment.body, '/restart') || contains(github.event.comment.body, '/cancel') ||
          contains(github.event.comment.body, '/validator'))))
    # The jobs that run a pull request's code keep only "contents: read".
    permissions:
      actions: write
      contents: read
      pull-requests: write
      statuses: write
    uses: REUSABLE_WORKFLOW
