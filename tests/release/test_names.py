"""Released names, parameters and flags still stand. Nothing here compiles."""

import io
import pickle

import pytest

import truesign as ts

from . import interface
from .archive import RELEASES, entries, pickles

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


@each_release
def test_every_name_that_a_pickle_mentions_resolves(release):
    lost = []
    for mention in (release / "mentioned.txt").read_text().split():
        try:
            pickle.Unpickler(io.BytesIO()).find_class(*mention.split(":"))
        except (AttributeError, ImportError):
            lost.append(mention)
    assert not lost


@each_release
def test_pickled_classes_functions_and_predicates_are_the_public_ones(release):
    public = interface.public_objects()
    stored = pickles(release, "names")
    assert stored
    assert not [name for name in stored if pickle.loads(stored[name]) is not public[name]]


@pytest.mark.parametrize(("release", "name", "recorded"), entries("names"))
def test_a_public_name_is_used_as_it_was(release, name, recorded):
    now = interface.describe(interface.public_objects()[name])
    assert not list(interface.breaks(recorded, now))


def test_the_public_modules_are_exported():
    assert set(interface.MODULES) <= set(ts.__all__)


@pytest.mark.parametrize(("release", "name", "recorded"), entries("registries"))
def test_a_registry_keeps_its_names(release, name, recorded):
    assert set(recorded["items"]) <= set(getattr(ts, name))


@pytest.mark.parametrize(("release", "name", "recorded"), entries("commands"))
def test_a_command_keeps_its_arguments_and_flags(release, name, recorded):
    assert not list(interface.breaks(recorded, interface.commands()[name]))


@pytest.mark.parametrize(
    ("later", "is_break"),
    [
        (lambda a, b=1, *, c=2, d=3: None, False),
        (lambda a, b=1, c=2: None, False),
        (lambda a=0, b=1, d=3, *, c=2: None, False),
        (lambda a, b=1: None, True),
        (lambda x, b=1, *, c=2: None, True),
        (lambda a, d=3, b=1, *, c=2: None, True),
        (lambda a, *, b=1, c=2: None, True),
        (lambda a, /, b=1, *, c=2: None, True),
        (lambda a, b=1, *, c=3: None, True),
        (lambda a, b, *, c=2: None, True),
        (lambda a, b=1, *, c=2, d: None, True),
    ],
)
def test_breaks_are_told_from_additions(later, is_break):
    released = interface.describe(lambda a, b=1, *, c=2: None)
    assert any(interface.breaks(released, interface.describe(later))) == is_break
