"""What an estimator declares, and the options that are chosen for it."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, Self, get_args

from numpy.typing import NDArray

from stiqe.errors import StiqeError, unknown
from stiqe.plugin import options as opts
from stiqe.plugin.declarations import callables
from stiqe.plugin.scoring.conventions import Conventions
from stiqe.plugin.scoring.networks import loaded
from stiqe.plugin.scoring.resampling import DEFAULT_FILTERS, Direction, Filter, Resampling

if TYPE_CHECKING:
    from stiqe.plugin.model import Model, ModelSource

Kind = Literal["full-reference", "no-reference", "comparison"]
Better = Literal["higher", "lower"]
Color = Literal["luma", "rgb"]
Depth = Literal["uint8", "float", "any"]
Inputs = Literal["numpy", "torch"]

# What an estimator with inputs="torch" declares unless it says otherwise.
TORCH_DEFAULTS: Mapping[str, Any] = {"color": "rgb", "depth": "any"}

# Every full-reference estimator takes these, unless it has an option of its own by the same name.
_RESAMPLING_OPTIONS = {
    name: inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default="", annotation=choices)
    for name, choices in (("resample", Direction), ("filter", Filter))
}


@dataclass(frozen=True, eq=False)
class EstimatorDeclaration:
    """An estimator's function, what it declares (see ``estimator``), and the options chosen for it."""

    name: str
    function: Callable[..., Any]
    kind: Kind
    better: Better
    color: Color = "luma"
    range: tuple[float, float] = (-math.inf, math.inf)
    min_size: int = 1
    version: str = ""
    prepare: Callable[..., Any] | None = None
    scope: tuple[str, ...] = ()
    reductions: tuple[int, ...] = ()
    models: "ModelSource | None" = None
    declare: Callable[..., Mapping[str, Any]] | None = None
    quality_map: Callable[..., NDArray[Any]] | None = None
    depth: Depth = field(default="uint8", kw_only=True)
    joint_channels: bool = field(default=False, kw_only=True)
    load: Callable[..., Any] | None = field(default=None, kw_only=True)
    batch: int = field(default=0, kw_only=True)
    device: str = field(default="", kw_only=True)
    implements: str = field(default="", kw_only=True)
    # The primaries and the transfer function that it assumes, as in ITU-T H.273. These are sRGB's.
    code_points: tuple[int, int] = field(default=(1, 13), kw_only=True)
    inputs: Inputs = field(default="numpy", kw_only=True)
    input_range: tuple[float, float] = field(default=(0, 1), kw_only=True)
    image_first: bool = field(default=False, kw_only=True)

    spec: str = ""  # the name with its options, as it stands in results and reports
    options: Mapping[str, Any] = field(default_factory=dict)
    model: "Model | None" = None
    conventions: Conventions = field(default_factory=Conventions, kw_only=True)

    def __post_init__(self) -> None:
        named = {"kind": Kind, "better": Better, "color": Color, "depth": Depth, "inputs": Inputs}
        for attribute, choices in named.items():
            if getattr(self, attribute) not in get_args(choices):
                raise unknown(f"{self.name} {attribute}", str(getattr(self, attribute)), get_args(choices))
        if len(self.range) != 2 or not self.range[0] < self.range[1]:
            raise StiqeError(f"{self.name}: range must be (lowest, highest), not {self.range}.")
        if self.prepare and self.kind == "no-reference":
            raise StiqeError(f"{self.name}: a no-reference estimator has no reference to prepare.")
        if not all(isinstance(factor, int) and factor > 1 for factor in self.reductions):
            raise StiqeError(f"{self.name}: reductions must be whole numbers above 1, not {self.reductions}.")
        if type(self.batch) is not int or self.batch < 0:
            raise StiqeError(
                f"{self.name}: batch must be the most images in a call, such as 8, not {self.batch}."
            )
        if not isinstance(self.device, str):
            raise StiqeError(f"{self.name}: device must be a name, such as 'cpu', not {self.device!r}.")
        if not isinstance(self.implements, str):
            raise StiqeError(
                f"{self.name}: implements must name an estimator, such as 'ssim', not {self.implements!r}."
            )
        self._check_input_range()

    def _check_input_range(self) -> None:
        ends = self.input_range
        if not (isinstance(ends, tuple) and len(ends) == 2 and -math.inf < ends[0] < ends[1] < math.inf):
            raise StiqeError(f"{self.name}: input_range must be (black, white), such as (-1, 1), not {ends}.")
        if ends != (0, 1) and self.inputs != "torch":
            raise StiqeError(f'{self.name}: input_range describes tensors. Declare inputs="torch" too.')

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @property
    def takes_deep(self) -> bool:
        """Whether it is given deep images as they are, and not rounded to 8 bits."""
        return self.depth != "uint8"

    @property
    def sees_color(self) -> bool:
        """Whether it is given all three channels, by its declaration or by ``:channels=``."""
        return (self.conventions.channels or self.color) == "rgb"

    @property
    def known_options(self) -> dict[str, inspect.Parameter]:
        taker, skip = callables.option_taker(self.function), self._image_names + ["network"] * bool(self.load)
        known = opts.declared(taker, self.prepare, self.declare, self.load, skip=skip)
        if self.inputs == "torch" or callables.is_class(self.function):  # any other parameter is an option
            rest = (
                each for each in opts.parameters(taker).values() if each.kind is each.POSITIONAL_OR_KEYWORD
            )
            known = {each.name: each for each in rest if each.name not in skip} | known
        if self.inputs == "torch":
            for name, default in (("batch", 0), ("device", "cpu")):
                known.setdefault(
                    name, inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
                )
        for name, default in (("batch", self.batch), ("device", self.device)):
            if default:
                known[name] = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
        if self.models:
            known["model"] = inspect.Parameter("model", inspect.Parameter.KEYWORD_ONLY, default="")
        elif self.declare and "model" in known:
            supplied = self.model or known["model"].default is inspect.Parameter.empty
            if supplied and "model" not in opts.parameters(self.declare):
                del known["model"]
        return known

    @property
    def takes_any_option(self) -> bool:
        return opts.takes_any(callables.option_taker(self.function))

    @property
    def _image_names(self) -> list[str]:
        """The parameters that take tensors. They are no options even with a default, as in ``forward(x, y=None)``."""
        if self.inputs != "torch" or callables.is_class(self.function):
            return []
        count = 1 if self.kind == "no-reference" else 2
        return [each.name for each in callables.positional(self.function)[:count]]

    @property
    def resampling(self) -> Resampling | None:
        chosen = self.options.get("resample")
        return chosen if isinstance(chosen, Resampling) else None

    def configure(self, /, **given: Any) -> Self:
        """This estimator with further options chosen and its model loaded, ready to score."""
        shared = {key: value for key, value in given.items() if self._is_convention(key, value)}
        chosen = self._convert({key: value for key, value in given.items() if key not in shared})
        # The size of a batch changes no score, so it stays out of the options and their fingerprint.
        batch, device, tensors = self.batch, self.device, self.inputs == "torch"
        if "batch" in chosen and (batch or tensors):
            batch = chosen.pop("batch") or 1
        if device or tensors:
            device = str(chosen.get("device") or device)
        options = {**self.options, **chosen}
        model = self.model
        if self.models and (model is None or "model" in chosen):
            model = self.models.load(str(options["model"]) if "model" in options else None)
        configured = replace(
            self,
            spec=opts.write_spec(self.spec or self.name, given),
            options=options,
            model=model,
            conventions=self.conventions.updated(self.name, shared),
            batch=batch,
            device=device,
        )
        if "score_scale" in shared:
            configured = configured.declaring({"better": self.better, "range": self.range})
        if self.declare:
            try:
                configured = configured.declaring(self.declare(**configured.arguments(self.declare)))
            except ValueError as error:
                raise StiqeError(f"{configured.spec}: {error}") from error
        if configured.resampling and configured.kind != "full-reference":
            raise StiqeError(
                f"{self.name} is a {configured.kind} estimator. Only full-reference ones resample."
            )
        configured.conventions.check(self.name, color=configured.color, takes_deep=configured.takes_deep)
        return configured

    def declaring(self, declared: Mapping[str, Any]) -> Self:
        """This estimator with other declarations, which describe its function's score before any scale."""
        return replace(self, **self.conventions.scaled_declarations(declared))

    def _is_convention(self, key: str, value: Any) -> bool:
        """An estimator's own option wins, and a user's ``**options`` owns every name."""
        if key not in Conventions._fields or key in self.known_options:
            return False
        if not self.takes_any_option or callables.is_class(self.function):
            return True
        is_adapter = str(getattr(self.function, "__module__", "")).startswith("stiqe.estimators.")
        return is_adapter and not (key == "channels" and str(value).isdigit())  # a library's count of them

    def _convert(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The options in their types, with ``resample`` and ``filter`` as one ``Resampling``."""
        own, rest = self.known_options, dict(given)
        ready = {"resample": rest.pop("resample")} if isinstance(given.get("resample"), Resampling) else {}
        resamples = "resample" not in own and ("resample" in rest or self.resampling is not None)
        general = {key: p for key, p in _RESAMPLING_OPTIONS.items() if resamples and key not in own}
        open_ended = self.takes_any_option
        if "filter" in rest and not (resamples or open_ended or "filter" in own):
            raise StiqeError(f"{self.name}: filter needs :resample=down or :resample=up.")
        if not open_ended:  # so that a mistyped shared option is suggested too
            opts.check_known(self.name, rest, [*own, *general, *Conventions._fields])
        chosen = opts.convert(self.name, rest, own | general, open_ended=open_ended)
        if named := {key: chosen.pop(key) for key in general if key in chosen}:
            direction = named.get("resample") or self.options["resample"].direction
            chosen["resample"] = Resampling(direction, named.get("filter", DEFAULT_FILTERS[direction]))
        return chosen | ready

    def arguments(self, function: Callable[..., Any]) -> dict[str, Any]:
        """The keyword arguments for one of this estimator's functions. ``**options`` gets only chosen ones."""
        defaults = {key: p.default for key, p in self.known_options.items() if p.default is not p.empty}
        chosen = {key: value for key, value in self.options.items() if not isinstance(value, Resampling)}
        values = {**defaults, **chosen, **({"model": self.model} if self.model else {})}
        taker = callables.option_taker(function)
        unnamed = set(chosen) - {"device"} if self.inputs == "torch" else chosen  # STIQE moves the tensors
        wanted = {*opts.parameters(taker), *(unnamed if opts.takes_any(taker) else ())} - {*self._image_names}
        if self.load and function is not self.load and "network" in wanted:
            values["network"] = self.network()
        return {key: value for key, value in values.items() if key in wanted}

    def network(self) -> Any:
        """What ``load`` returns for the chosen options. It runs once in a process."""
        return loaded(self.load, self.arguments(self.load)) if self.load else None

    def check_count(self, images: int) -> None:
        if images not in ((1, 2) if self.kind == "no-reference" else (2,)):
            raise StiqeError(f"{self.name} is a {self.kind} estimator, and was given {images} image(s).")
