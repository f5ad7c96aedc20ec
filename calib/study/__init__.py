"""A study, checked and bound to its data. It knows no step by name. Steps import from here."""

from calib.schema.study import CALIBRATION, Error
from calib.simulation.batches import Progress
from calib.simulation.journal import Journal
from calib.study.estimates import Estimate
from calib.study.observations import Observed, Period, averaged, unmeasured
from calib.study.sections import Keys, NamedOutput, Options
from calib.study.study import Study, check_study, main_outputs, provenance, tables_of, with_only
