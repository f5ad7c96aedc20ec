"""PI controllers with limits, and anti-windup by back-calculation."""

from collections.abc import Mapping

import casadi

from calib.plant.equations import Equations
from calib.plant.schema import Controller
from calib.plant.symbols import ANY, POSITIVE, dotted
from calib.plant.system import Output

_AMOUNTS = ("m3/d", "Nm3/d", "kg/d")


def add_controllers(equations: Equations, controllers: Mapping[str, Controller]) -> None:
    """Each may adjust any constant of the plant, another controller's set point among them."""
    document, symbols = equations.document, equations.symbols
    for name, record in controllers.items():
        key = ("plant", "controllers", name, "measure")
        document.require(key, record.measure, equations.outputs, "output")
    laws = {name: _Law(equations, name, record) for name, record in controllers.items()}
    free = [
        k for k, one in symbols.settings.items() if k.startswith("plant.") and not one.shapes_inputs
    ]
    free = [name for name in free if not name.endswith((".volume", ".area", ".height"))]
    driven = {}
    for name, record in controllers.items():
        key = ("plant", "controllers", name, "adjust")
        free.remove(document.require(key, record.adjust, free, "free number of the plant"))
        driven[name] = laws[name].take_over(record)
    for name, (symbol, given) in driven.items():
        value = equations.expand(equations.outputs[f"{name}.output"].value)
        if casadi.depends_on(value, symbol):
            raise document.error(
                ("plant", "controllers", name, "measure"),
                "this responds at once to what the controller adjusts; measure a concentration "
                "in a tank whose DO is not held",
            )
        equations.drive(symbol, value, given)


class _Law:
    def __init__(self, equations: Equations, name: str, record: Controller) -> None:
        self._equations, self._name = equations, name
        self._key = key = ("plant", "controllers", name)
        bind, measured = equations.symbols.bind, equations.outputs[record.measure]
        error = bind((*key, "setpoint"), record.setpoint, measured.unit, ANY) - measured.value
        # Without a reading, it holds its output.
        error *= equations.can_read(record.measure, key, record.adjust)
        self._push = bind((*key, "gain"), record.gain, "-", ANY) * error
        self._reset = self._tracking = bind(
            (*key, "integral_time"), record.integral_time, "d", POSITIVE
        )
        if record.tracking_time:
            self._tracking = bind((*key, "tracking_time"), record.tracking_time, "d", POSITIVE)

    def take_over(self, record: Controller) -> tuple[casadi.SX, casadi.SX]:
        """Write the controller's equation. The adjusted number's own value is where it starts."""
        equations, symbols = self._equations, self._equations.symbols
        setting = symbols.settings[record.adjust]
        key = (*self._key, "limits")
        lower, upper = (
            symbols.setting(
                dotted((*key, end)), value, setting.unit, setting.domain, key, setting.measure
            )
            for end, value in zip(("lower", "upper"), record.limits, strict=True)
        )
        symbol, given = symbols.take_over(record.adjust)
        # The state is in the default unit, and an amount is for a plant of the usual size.
        size = equations.scale if setting.measure.unit in _AMOUNTS else 1
        size /= setting.measure.of(setting.unit)[0]
        integral = equations.state(f"{self._name}.integral", given / size, given / size)
        wanted = size * integral + self._push
        output = casadi.fmin(casadi.fmax(wanted, lower), upper)
        rate = self._push / self._reset + (output - wanted) / self._tracking
        equations.evolve(integral, rate / size)
        equations.outputs[f"{self._name}.output"] = Output(output, setting.unit)
        return symbol, given
