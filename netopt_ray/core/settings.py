"""Typed settings. The sweep schema, `netopt list` and the reference all follow from them."""

from typing import Annotated, Any, ClassVar, Generic, TypeVar, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationInfo,
    field_validator,
)


def _as_text(value: object) -> object:
    is_name = isinstance(value, int | float | tuple) and not isinstance(value, bool)
    return str(value) if is_name else value


# Text that people may write as a bare number, or a graph as a tuple, such as the name of a node.
Label = Annotated[str, BeforeValidator(_as_text)]
# Off by default. False becomes None, so that saying so does not change a run's identity.
Switch = Annotated[bool | None, AfterValidator(lambda value: value or None)]


class Settings(BaseModel):
    """Base class for settings: give each field a type, a default and a description.

    A setting whose value is None is left out of a run's identity. A setting added to a released
    class therefore defaults to None, so that stored runs are still recognised.

    It is a frozen pydantic model: its arguments are its fields, and it refuses any others.

    Example:
        >>> from pydantic import Field
        >>> import netopt_ray as netopt
        >>> class StepSettings(netopt.Settings):
        ...     step: float = Field(0.1, gt=0, description="The length of a step.")
        >>> StepSettings(step=0.5)
        StepSettings(step=0.5)
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_default=True, defer_build=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _refuse_truth_as_number(cls, value: object, info: ValidationInfo) -> object:
        if isinstance(value, bool):
            annotation = cls.model_fields[str(info.field_name)].annotation
            if not {bool, Any} & {annotation, *get_args(annotation)}:
                raise ValueError("this setting is not a true-or-false switch")
        return value


SettingsT = TypeVar("SettingsT", bound=Settings)


class Configured(Generic[SettingsT]):
    """Something named in a sweep file. `class A(Base[ASettings])` declares its settings."""

    name: ClassVar[str]
    settings_type: ClassVar[type[Settings]] = Settings
    # Whether instances of a user's class may work in several threads at once, one in each.
    thread_safe: ClassVar[bool] = False
    settings: SettingsT

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        for base in cls.__dict__.get("__orig_bases__", ()):
            for argument in get_args(base):
                is_class = isinstance(argument, type) and get_origin(argument) is None
                if is_class and issubclass(argument, Settings):
                    cls.settings_type = argument
