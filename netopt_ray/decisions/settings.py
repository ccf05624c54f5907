"""The settings `exclude`, `keep`, `cost` and `budget`, in the forms that each decision takes."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from pydantic import Field, StrictFloat, StrictInt, WrapValidator

from netopt_ray.core.settings import Label, Settings

# The settings that may name a table or an attribute.
NAMING = ("exclude", "keep", "cost")
_OR_NAMED = "or the name of an attribute or of a table"


def in_one_of_the_forms(forms: str, of_links: bool = False) -> WrapValidator:
    """Gives one message, where pydantic would give one for each form of the setting."""

    def validated(value: Any, convert: Any) -> Any:
        # Python has pairs as keys, which a sweep file and `runs.parquet` have not.
        if of_links and isinstance(value, Mapping) and any(isinstance(key, tuple) for key in value):
            value = [(*key, one) if isinstance(key, tuple) else key for key, one in value.items()]
        try:
            return convert(value)
        except ValueError:
            raise ValueError(f"give {forms}") from None

    return WrapValidator(validated)


Number = Annotated[StrictFloat | StrictInt, Field(allow_inf_nan=False)]
NodeList = list[Label] | str | None
LinkList = Annotated[
    list[tuple[Label, Label]] | str | None,
    in_one_of_the_forms(f"a list of links, such as [[a, b], [b, c]], {_OR_NAMED}"),
]
NodeNumbers = Annotated[
    dict[Label, Number] | str | None,
    in_one_of_the_forms(f"numbers by node, such as {{a: 2, b: 0.5}}, {_OR_NAMED}"),
]
LinkNumbers = Annotated[
    list[tuple[Label, Label, Number]] | str | None,
    in_one_of_the_forms(
        f"links with numbers, such as [[a, b, 2], [b, c, 0.5]], {_OR_NAMED}", of_links=True
    ),
]

_LISTED = "a list, a true-or-false attribute, or a table."
_NUMBERED = "numbers, an attribute, or a table."


class TermSettings(Settings):
    # Those of the four that a built-in problem gained after its first release.
    later: ClassVar[tuple[str, ...]] = ()


class ChosenNodes(TermSettings):
    exclude: NodeList = Field(None, description=f"Nodes that may not be chosen: {_LISTED}")
    keep: NodeList = Field(
        None, description=f"Nodes that every plan has, within its count or budget: {_LISTED}"
    )
    cost: NodeNumbers = Field(
        None, description=f"What each node costs, with a `budget`: {_NUMBERED}"
    )
    budget: float | None = Field(
        None, gt=0, description="What the chosen nodes may cost in all, in place of their number."
    )


class ChosenLinks(TermSettings):
    exclude: LinkList = Field(None, description=f"Links that may not be chosen: {_LISTED}")
    keep: LinkList = Field(
        None, description=f"Links that every plan has, within its count or budget: {_LISTED}"
    )
    cost: LinkNumbers = Field(
        None, description=f"What each link costs, with a `budget`: {_NUMBERED}"
    )
    budget: float | None = Field(
        None, gt=0, description="What the chosen links may cost in all, in place of their number."
    )


class AmountsAtNodes(TermSettings):
    exclude: NodeList = Field(None, description=f"Nodes that may get nothing: {_LISTED}")
    keep: NodeNumbers = Field(
        None, description=f"Amounts that are decided, and count toward the budget: {_NUMBERED}"
    )
    cost: NodeNumbers = Field(None, description=f"What a unit costs at each node: {_NUMBERED}")
    budget: float = Field(ge=0, le=1e100, description="What the amounts may cost in all.")


class AmountsAtLinks(TermSettings):
    exclude: LinkList = Field(None, description=f"Links that may not be changed: {_LISTED}")
    keep: LinkNumbers = Field(
        None, description=f"Amounts that are decided, and count toward the budget: {_NUMBERED}"
    )
    cost: LinkNumbers = Field(None, description=f"What a unit costs on each link: {_NUMBERED}")
    budget: float = Field(ge=0, le=1e100, description="What the amounts may cost in all.")
