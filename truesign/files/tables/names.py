"""Recognising coordinates, heights and ids by the names of their columns.

A name is split into words, which are looked up in the lists below. The lists cover several
languages, and are in lower case and without accents.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from enum import IntEnum
from functools import lru_cache

import attrs

UNIT = r"[kcm]?m|ft|feet|met(?:er|re)s?|deg(?:rees?)?|dd|px|°"

TERMS = {
    "longitude": "longitude lon lng longitudine langengrad laengengrad lengtegraad lengdegrad "
    "laengdegrad pituusaste долгота",
    "latitude": "latitude lat latitud latitudine breitengrad breedtegraad breddegrad leveysaste "
    "широта",
    "easting": "easting eastings rechtswert ostwert itakoordinaatti",
    "northing": "northing northings hochwert nordwert pohjoiskoordinaatti",
    "height": "height heights elevation elev altitude altitud altitudine elevacion elevacao "
    "elevazione altura altezza hauteur hohe hoehe hoogte hojd hojde hoyde korkeus wysokosc rzedna "
    "vyska rl hgt cota kote высота отметка",
}
"""Words that determine a column's role, even if its name has other words too."""

HINTS = {
    "longitude": "long longitud lange laenge lengte lengde laengde dlugosc delka",
    "latitude": "breite breedte bredde szerokosc sirka",
    "easting": "east ost oest est este leste oost rechts rw ostlig ostkoordinat ita wschod восток",
    "northing": "north nord norte noord norr hoch hw nordlig nordkoordinat pohjoinen polnoc север",
    "height": "ele alt el up ht level lvl cote quota kota niveau nivel peil",
}
"""Words that have other meanings too. They count only in a matching pair, or with filler words."""

LETTERS = {
    "x": "x abscisse abscisa ascissa",
    "y": "y ordonnee ordenada ordinata",
    "z": "z",
    "e": "e o",
    "n": "n",
    "height": "h",
}
"""The weakest evidence. In ``X (northing)`` the word decides, and not the letter."""

VERTICAL_DATUMS = (
    "msl amsl asl masl aod maod od ahd mahd navd ngvd nap nhn nn dhhn ngf taw moh slm msnm egm"
)

FILLER = (
    rf"{UNIT}|\d+|us|usft|ftus|grad[eio]?s?|dec|decimal|[ck]oo?rd(?:s|inates?|inat|inaat|inata)?"
    r"|coordonnees?|coordenadas?|wert|pos|position|points?|pt|grid|local|map|gps|gnss|geo"
    r"|geogr(?:aphic|aphische|afische|afica|aficzna)?|utm|wgs|nad|etrs|epsg|gda|mga|osgb|bng|itm"
    r"|nztm|gk|lv|rd|rgf|lambert|sweref|ground|surface|terrain|reduced|ortho(?:metric)?"
    rf"|ell(?:ips(?:oid(?:al)?)?)?|spot|above|sea|{VERTICAL_DATUMS.replace(' ', '|')}"
)
"""Units, datums and other words that do not change the meaning of a name."""

OTHER_QUANTITIES = (
    "normal norm vel velocity speed wind force accel acceleration gradient dir direction delta "
    "diff offset shift residual err error sd std stdev stddev dev sigma rms acc accuracy acy "
    "precision uncertainty quality scale size flag unit units ref method source antenna ant "
    "instrument target rod pole geoid false"
)
"""Words that mark another quantity, as in ``normal_x``, ``lat_error`` or ``antenna height``."""

IDS = (
    "id fid oid objectid pointid nodeid index idx no nr num number row name label point pt node "
    "vertex station pointno pointnumber ptno punkt punktnr punktnummer pnr pkt nummer numero punto "
    "ponto punt puntnummer matricule"
)

GEOMETRIES = "geometry geom thegeom wkt wkb wkbgeometry geojson coordinates location position"

PLANAR_PAIRS = (("x", "y"), ("longitude", "latitude"), ("easting", "northing"), ("e", "n"))


class Evidence(IntEnum):
    """How strongly a word indicates a role."""

    LETTER = 0
    HINT = 1
    TERM = 2


@attrs.frozen
class Meaning:
    """What a column's name says about its content."""

    role: str = ""
    """A role from `PLANAR_PAIRS`, or "z", "height", "id" or "geometry". Empty if unknown."""
    qualifiers: tuple[str, ...] = ()
    """The other words, without filler: ``pickup`` in ``pickup_lat_deg``."""
    evidence: Evidence = Evidence.LETTER


@attrs.frozen(order=True)
class CoordinatePair:
    """Two columns whose names make them planar coordinates. The clearest pair sorts first."""

    rank: int
    columns: tuple[int, int]


def _roles(words: Mapping[str, str], evidence: Evidence) -> dict[str, tuple[Evidence, str]]:
    return {word: (evidence, role) for role, listed in words.items() for word in listed.split()}


_ROLES = {
    **_roles(LETTERS, Evidence.LETTER),
    **_roles(HINTS, Evidence.HINT),
    **_roles(TERMS, Evidence.TERM),
}
_PLACE_TERMS = {"long"} | {
    word for role, words in TERMS.items() if role != "height" for word in words.split()
}
_WHOLE_NAMES = {
    **dict.fromkeys(IDS.split(), "id"),
    **dict.fromkeys(GEOMETRIES.split(), "geometry"),
    **dict.fromkeys(VERTICAL_DATUMS.split(), "height"),
    **{f"points{at}": axis for at, axis in enumerate("xyz")},  # as ParaView names its columns
}
_OTHER_QUANTITIES = frozenset(OTHER_QUANTITIES.split())
_FILLER = re.compile(FILLER)
_AFFIX = r"[ck]oo?rd[a-z]*?|pos|point|decimal|dec|deg|dd|utm|gps|grid|geo|wgs|nad|etrs|intpt|ft"
_GLUED = re.compile(rf"(?:{_AFFIX})?({'|'.join(_ROLES)})(?:{_AFFIX})?")
_COMPOUND = re.compile(r"(.+?)(l(?:at|ong)itude|(?:east|north)ing|elevation|height|hoe?he|hoogte)")
_BRACKETED = re.compile(r"[(\[][^()\[\]]*[)\]]")
_CAMEL_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_NUMBER_SIGN = re.compile(r"\b[Nn]\.?[°º]")
_UTM_ZONE = re.compile(r"(?<=\d)[NSns](?![a-z])")
_WORD = re.compile(r"[^\W\d_]+|\d+")
_PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ł": "l"})
_LONGEST_NAME = 200
_MOST_QUALIFIERS = 4  # a name with more words is probably a sentence


@lru_cache(maxsize=4096)
def meaning(name: str) -> Meaning:
    """Interpret a column's name. For example, ``"Lat (°)"`` and ``"decLatNAD83"`` are latitudes."""
    if len(name) > _LONGEST_NAME:
        return Meaning()
    words = _words(_BRACKETED.sub(" ", name))
    remarks = _words(" ".join(_BRACKETED.findall(name)))
    if name and (not words + remarks or words[-1:] == ["id"] or words[:1] == ["unnamed"]):
        return Meaning("id")
    if "".join(words) in _WHOLE_NAMES and _ROLES.keys().isdisjoint(remarks):
        return Meaning(_WHOLE_NAMES["".join(words)])
    # In brackets, a letter such as N or h is more likely a unit (newtons, hours) than an axis.
    words += [word for word in remarks if word in _ROLES and word not in ("e", "n", "o", "h")]
    words = _without_filler([part for word in words for part in _parts(word)])
    qualifiers = tuple(word for word in words if word not in _ROLES)
    signs = {_ROLES[word] for word in words if word in _ROLES}
    if not signs:
        return Meaning("id" if words and _WHOLE_NAMES.get(words[-1]) == "id" else "")
    is_place = words[-1] in _PLACE_TERMS  # target_lat is a latitude, but lat_error is not
    is_other = not is_place and not _OTHER_QUANTITIES.isdisjoint(qualifiers)
    if is_other or len(qualifiers) > _MOST_QUALIFIERS:
        return Meaning()
    evidence = max(signs)[0]
    role, *rivals = {role for strength, role in signs if strength == evidence}
    if role == "height" and "z" in words:
        role = "z"
    return Meaning() if rivals else Meaning(role, qualifiers, evidence)


def plain_name(name: str) -> str:
    """A name without its case, separators, unit and filler words."""
    words = _words(_BRACKETED.sub(" ", name))
    kept = [word for word in words if word.isdigit() or not _FILLER.fullmatch(word)]
    return "".join(kept or words) or name


def coordinate_pairs(names: Sequence[str]) -> list[CoordinatePair]:
    """The pairs of columns whose names mark them as x and y, with the clearest pair first."""
    meanings = [meaning(name) for name in names]
    return sorted(
        CoordinatePair(_rank(meanings[x], meanings[y]), (x, y))
        for first, second in (*PLANAR_PAIRS, ("easting", "n"), ("e", "northing"))
        for x, y in _partners(names, meanings, first, second)
    )


def height_columns(names: Sequence[str], among: Sequence[int]) -> list[int]:
    """The columns whose names most clearly mean heights."""
    claims = {at: meaning(names[at]) for at in among}
    ranks = {
        at: (bool(claim.qualifiers), claim.role != "z", -claim.evidence)
        for at, claim in claims.items()
        if claim.role == "z"
        or (claim.role == "height" and (claim.evidence is Evidence.TERM or not claim.qualifiers))
        or (claim.role == "height" and claim.qualifiers == ("va",))  # as in USGS's alt_va
    }
    return _best_ranked(ranks)


def _words(text: str) -> list[str]:
    text = _CAMEL_HUMP.sub(" ", _UTM_ZONE.sub("", _NUMBER_SIGN.sub("no ", text)))
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_PLAIN_LETTERS)
    return _WORD.findall("".join(c for c in letters if not unicodedata.combining(c)))


def _without_filler(words: list[str]) -> list[str]:
    """The words without filler. A number after one letter stays, to tell ``x1`` from ``x2``."""
    is_numbered = len(words) == 2 and len(words[0]) == 1 and words[1].isdigit()
    return words if is_numbered else [word for word in words if not _FILLER.fullmatch(word)]


def _parts(word: str) -> tuple[str, ...]:
    """Split a compound word, such as ``xcoord`` or ``gelandehohe``, into its known parts."""
    if word in _ROLES or _FILLER.fullmatch(word):
        return (word,)
    found = _GLUED.fullmatch(word) or _COMPOUND.fullmatch(word)
    return found.groups() if found else (word,)


def _partners(
    names: Sequence[str], meanings: Sequence[Meaning], first: str, second: str
) -> Iterator[tuple[int, int]]:
    """Pairs of columns that have the roles ``first`` and ``second``.

    Names with the same qualifiers are paired, such as ``pickup_lon`` and ``pickup_lat``. If there
    are no such names, any two names with unambiguous roles are paired.
    """
    groups: dict[tuple[str, ...], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for at, said in enumerate(meanings):
        groups[said.qualifiers][said.role].append(at)
    matched = [(group[first], group[second]) for group in groups.values()]
    if not any(xs and ys for xs, ys in matched):
        sure = [
            at
            for at, said in enumerate(meanings)
            if said.evidence is Evidence.TERM or (said.evidence and not said.qualifiers)
        ]
        xs, ys = ([at for at in sure if meanings[at].role == role] for role in (first, second))
        matched = [(xs, ys)]
    for xs, ys in matched:
        for x in _plainest(names, xs, first)[:2]:  # two are enough to show an ambiguity
            yield from ((x, y) for y in _plainest(names, ys, second)[:2])


def _plainest(names: Sequence[str], columns: list[int], role: str) -> list[int]:
    """The columns with the plainest name: ``x`` is preferred to ``X``, and ``X`` to ``x_utm``."""
    ranks = {
        at: (
            names[at] != role,
            len(_words(_BRACKETED.sub(" ", names[at]))),
            names[at].lower() != role,
        )
        for at in columns
    }
    return _best_ranked(ranks)


def _best_ranked(ranks: Mapping[int, tuple[int, ...]]) -> list[int]:
    least = min(ranks.values(), default=None)
    return [at for at, rank in ranks.items() if rank == least]


def _rank(first: Meaning, second: Meaning) -> int:
    """How clearly two names mean x and y, from 0 for plain ``x`` and ``y`` to 5 for the weakest."""
    qualified = bool(first.qualifiers or second.qualifiers)
    if first.role == "x":
        return 4 if qualified else 0
    if first.role == "e" or second.role == "n":
        return 5 if qualified else 3
    if max(first.evidence, second.evidence) is Evidence.HINT:
        return 4 if qualified else 2
    return 2 if qualified else 1
