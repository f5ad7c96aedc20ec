"""A study, checked and bound to its data. It knows no step by name. Steps import from here."""

from calib.study.estimates import Estimate
from calib.study.facts import main_outputs, provenance, tables_of
from calib.study.journal import Journal
from calib.study.observations import Observed, Period, averaged, unmeasured
from calib.study.schema import CALIBRATION, Error
from calib.study.sections import Keys, NamedOutput, Options
from calib.study.simulator import Progress
from calib.study.study import Study, check_study, with_only
