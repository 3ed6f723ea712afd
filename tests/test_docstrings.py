"""`help()` explains every public name, member, argument and field."""

import dataclasses
import inspect
import re
import typing

import pytest
from pydantic import BaseModel

import ev_agents
import ev_gym
import ev_gym.sb3
import ev_gym.wrappers
from ev_agents import metrics
from ev_gym.reference.grid import Grid
from ev_gym.support.validation import Settings


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith(("ev_gym", "ev_agents"))


def settings_within(annotation):
    """The groups of settings that a type holds, at any depth."""
    inner = typing.get_args(annotation)
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
        inner = [field.annotation for field in annotation.model_fields.values()]
    for each in inner:
        yield from settings_within(each)


MODULES = (ev_gym, ev_gym.wrappers, ev_gym.sb3, ev_agents)
EXPORTED = [getattr(module, name) for module in MODULES for name in module.__all__]
METRICS = [
    function
    for name, function in inspect.getmembers(metrics, inspect.isfunction)
    if function.__module__ == metrics.__name__ and not name.startswith("_")
]
SETTINGS = list(dict.fromkeys([*settings_within(ev_gym.Scenario), Grid]))


def unmentioned(function, doc):
    """The arguments that `doc` does not name, either in backticks or before a colon."""
    names = inspect.signature(function).parameters.keys() - {"self", "cls", "args", "kwargs"}
    return sorted(name for name in names if not re.search(rf"`{name}`|\b{name}:", doc))


def members_of(cls):
    """The public methods, properties and named entries that we wrote, but no constants."""
    for base in filter(is_ours, cls.__mro__):
        for name, member in [*vars(base).items()]:  # pydantic adds some when they are read
            is_code = hasattr(member, "__get__") and not inspect.ismemberdescriptor(member)
            if is_code and not name.startswith(("_", "model_")) and base is not Settings:
                yield name, getattr(member, "__func__", member)


def fields_of(cls):
    if issubclass(cls, BaseModel):
        return list(cls.model_fields)
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls) if field.name[0] != "_"]
    return list(vars(cls).get("__slots__", ()))


def name_of(thing):
    return thing.__name__


@pytest.mark.parametrize("thing", dict.fromkeys([*EXPORTED, *METRICS, *SETTINGS]), ids=name_of)
def test_a_public_name_has_a_docstring_that_names_its_arguments(thing):
    assert thing.__doc__
    if inspect.isfunction(thing):
        doc = thing.__doc__ + " `episode`" * (thing in METRICS)  # the module explains that one
        assert not unmentioned(thing, doc)
    elif not issubclass(thing, BaseModel | Exception) and not dataclasses.is_dataclass(thing):
        assert not unmentioned(thing.__init__, thing.__doc__)


@pytest.mark.parametrize("cls", [*filter(inspect.isclass, EXPORTED)], ids=name_of)
def test_a_public_member_has_a_docstring_that_names_its_arguments(cls):
    for name, member in members_of(cls):
        assert member.__doc__, name
        assert not (inspect.isfunction(member) and unmentioned(member, member.__doc__)), name


@pytest.mark.parametrize(
    "cls", dict.fromkeys(filter(inspect.isclass, [*EXPORTED, *SETTINGS])), ids=name_of
)
def test_the_docstring_lists_exactly_the_fields(cls):
    docs = [inspect.cleandoc(base.__doc__ or "") for base in filter(is_ours, cls.__mro__)]
    listed = [
        name
        for doc in docs
        for name in re.findall(r"^    (\w+): ", doc.partition("Attributes:")[2], re.MULTILINE)
    ]
    assert sorted(listed) == sorted(fields_of(cls))
