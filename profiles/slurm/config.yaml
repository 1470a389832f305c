# ./reproduce --workflow-profile slurm
executor: slurm
jobs: 200
# The most cores that one job, or one group of jobs, may ask for.
cores: 32
keep-going: true
rerun-incomplete: true
show-failed-logs: true
scheduler: greedy
latency-wait: 60
# Memory and time grow with each attempt.
retries: 2
# Add your site's, here or with --default-resources:
# default-resources: {slurm_account: my-project, slurm_partition: short}

# A box takes seconds, which is less than a queue does, so several share one submission.
# Shards and random pairs are long by design, and reading a simulation takes much memory, so
# those stay apart. The rules that count join a group themselves, if their catalog is small.
groups:
  mock: boxes
  twin: twins
  count_twin: twins
  moved_mock: moved
  validation_box: validation
  survey_box: survey
group-components:
  boxes: 10
  twins: 10
  moved: 10
  validation: 10
  survey: 10
