# The checked config, and the names that follow from it.
import json
import os
import sys
from pathlib import Path

SCRIPTS = Path(workflow.basedir, "workflow", "scripts")
sys.path.insert(0, str(SCRIPTS))

from common import configuration
from common.choices import is_periodic
from common.config_text import check_text
from common.locations import DOWNLOADS, Locations, as_input
from common.mock_kinds import moving_kind, with_reachable_kind
from common.preflight import check_plan
from common.sources import library_root
from common.stale_lock import clear_stale_lock
from common.survey_jobs import SurveyJobs
from common.twins import twin_range, why_no_twins
from nobinxi.support.doubts import allow

try:
    for file in workflow.config_settings.configfiles:
        check_text(Path(file))
    CONFIG = with_reachable_kind(
        configuration.checked(config),
        workflow.config_settings.overwrite_config,
        tell=workflow.is_main_process,
    )
    LOCATIONS = Locations(CONFIG)
    SURVEY_JOBS = CONFIG["survey_file"] and SurveyJobs(CONFIG["survey_file"], CONFIG["allow"])
    if workflow.is_main_process:
        with allow(*CONFIG["allow"]):
            check_plan(CONFIG)
except configuration.ConfigError as error:
    sys.exit(f"error: {error}")

NAME = configuration.run_name(
    CONFIG, workflow.config_settings.configfiles, workflow.config_settings.config
)
OUT, LOGS = f"results/{NAME}", f"logs/{NAME}"
FIGURES = "figures" if NAME == configuration.PAPER else f"{OUT}/figures"
ENVIRONMENT = str(Path(workflow.basedir, "workflow", "envs", "jobs.yaml"))

# Jobs use this interpreter and find the scripts, with no activation and from any directory.
for variable, folder in [("PATH", Path(sys.executable).parent), ("PYTHONPATH", SCRIPTS)]:
    os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))
os.environ.update(PYTHONSAFEPATH="1")
if workflow.deployment_settings.deployment_method:
    # Snakemake keeps PYTHONPATH from a job in a conda environment, so the job sets it itself.
    os.environ.update(NOBINXI_PATH=os.pathsep.join(map(str, [SCRIPTS, library_root()])))
    shell.prefix('set -euo pipefail; export PYTHONPATH="$NOBINXI_PATH"; ')
# The config goes in the environment and not in params, so that a result records all of it, but
# is rerun only when its own settings change.
os.environ.update(NOBINXI_CONFIG=json.dumps(configuration.for_the_record(CONFIG)))

if workflow.is_main_process:
    clear_stale_lock()

PAIRS, MOCKS, FILES = CONFIG["pairs"], CONFIG["mocks"], CONFIG["files"]
RANGE, WINDOW = [PAIRS["r_min"], PAIRS["r_max"]], CONFIG["linear_point"]["window"]
SOURCE = CONFIG["covariance"]["source"]
POWER = CONFIG["covariance"]["power"] if SOURCE == "gaussian" else None
OWN_FILES = CONFIG["catalogs"] == "files"
BOXES = range(len(LOCATIONS.catalogs["box"]) if OWN_FILES else MOCKS["boxes"])
MOVING = moving_kind(CONFIG)
NO_TWINS = why_no_twins(CONFIG)
PERIODIC = is_periodic(CONFIG)
LINEAR = f"{OUT}/linear_power.h5"


wildcard_constraints:
    box=r"\d+",
    shard=r"\d+",
    role="box|other|randoms|other_randoms",
    route="binned|unbinned|fitted",
