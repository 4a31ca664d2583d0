# The GitHub App's manifest. `dbuild-validator serve` without APP_ID prints a link that registers it.
name: dbuild-validator
description: Builds the sibling libraries on each pull request.

# Whoever installs the App runs code on its machine.
public: false

default_events:
  - check_run
  - check_suite
  - issue_comment
  - merge_group
  - pull_request
  - push

default_permissions:
  checks: write # the check runs and their buttons
  contents: read # the community file, and the code
  issues: write # the issue about broken branches; comments arrive as issue_comment events
  merge_queues: read # merge_group events
  metadata: read # who may write
  pull_requests: write # the comment, and reactions
