name: dbuild-validator
description: Learn before a merge whether a pull request breaks its sibling libraries.
branding:
  icon: git-pull-request
  color: green

inputs:
  token:
    description: Reads this repository, and writes the comment and the commit status.
    default: ${{ github.token }}
  read-token:
    description: Reads private siblings, and nothing else. Without it, `token` does.
  job-token:
    description: Takes over when GitHub refuses one of those two, as it does an App's token after an hour.
    default: ${{ github.token }}
  config:
    description: >-
      The community file, if it is not `.github/dbuild-validator.yml`. It is read from the default branch; a path that
      starts with `./` or `/` is read from the runner.
  pins:
    description: References to use, as `name=ref`, separated by spaces, commas or lines. A `/restart name=ref` wins.
  only:
    description: Builds only these projects and what they need. The run counts as partial.
  jobs:
    description: How many projects build at once. Without it, as many as the runner has room for.
  comment:
    description: Whether to comment on the pull request.
    default: "true"
  comment-author:
    description: The login that `token` writes as. Needed only for a token of your own GitHub App, as `name[bot]`.
  health-issue:
    description: "Whether a run of the default branch keeps an issue about broken projects. It needs `issues: write`."
    default: "true"
  cache-dir:
    description: The folder to keep with `actions/cache`. It holds built projects, git mirrors and downloads.
  cache-scope:
    description: >-
      Runs with the same word here start from each other's working folders. Set it only if `cache-dir` starts empty, and is
      not saved under `pull_request_target` or `issue_comment`. Without it, each pull request has its own.
  mode:
    description: "`all` does everything in one step. `plan`, `split`, `build` and `report` each do one job's share. `relay` reports a fork's run."
    default: all
  deploy:
    description: Whether to deploy the build, as `options.deploy` in the community file says.
    default: "false"
  sandbox:
    description: >-
      `true` insists on bubblewrap and `false` does without. `auto` uses it if it works, and insists on it for a fork's
      code under a privileged trigger or with `deploy`.
    default: auto
  logins:
    description: >-
      Logins for registries, as the YAML text that docs/network.md describes. Keep it in a secret. It needs the sandbox,
      and no build sees it.
  runners:
    description: For `plan` and `split`, the most jobs in the matrix. Above 1, the projects' build definitions are run.
    default: "4"
  part:
    description: For `build`, the `part` of one entry of the matrix. Without it, everything is built.
  plan-digest:
    description: For `split`, `build` and `report`, the output of that name from `plan`.
  work-dir:
    description: Where `plan.json`, `results/` and `logs/` lie. Without it, `dbuild-validator` in the runner's temporary folder.

outputs:
  result:
    description: "`success`, `failed`, `inconclusive`, `error` or `cancelled`; `skipped` if nothing was to do; `planned` from `plan`."
  uuid:
    description: The run's identifier. The same commits and settings give the same one.
  report:
    description: The path of the result, as JSON.
  dbuild-file:
    description: The path of the generated dbuild file.
  logs:
    description: The folder with each project's log.
  matrix:
    description: From `plan` and `split`, the value for `strategy.matrix`. Each entry has an `index` and a `part`.
  plan-digest:
    description: From `plan`, the SHA-256 of `plan.json`.
  deploy:
    description: From `plan`, whether this run deploys.

runs:
  using: node24
  main: bundle/main.js
