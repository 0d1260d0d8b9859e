"""What a column's heading suggests. Every known heading is in the one table here."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from ..periods import LEAD_IN
from ..writing.sheets import LONG_COLUMNS, MARKS, SETTINGS

SURE, LIKELY, POSSIBLE = 7, 5, 3
_MANY = "subjects patients participants volunteers people panelists panellists assessors judges animals cows"

# (role, strength, words). Words have no case, accents or spaces. The languages are English, German, French,
# Spanish, Portuguese, Italian and Dutch, with the names of CDISC's SDTM and ADaM.
_TABLE = (
    ("subject", SURE, "subject subj sub subjid usubjid patient pat participant volunteer person individual"),
    ("subject", SURE, "panelist panellist assessor judge taster consumer respondent responseid"),
    ("subject", SURE, "proband probant teilnehmer versuchsperson prufer sujet juge degustateur volontaire"),
    ("subject", SURE, "sujeto paciente participante voluntario individuo juez catador sujeito provador"),
    ("subject", SURE, "soggetto paziente partecipante giudice proefpersoon deelnemer"),
    ("subject", LIKELY, "animal cow steer pig sheep goat horse dog cat bird rabbit rat mouse unit"),
    ("subject", LIKELY, "tier kuh vache vaca animale vacca dier koe"),
    ("subject", POSSIBLE, "id pid sid name no nr number row list"),
    ("period", SURE, "period aperiod aperiodc per prd periode periodo taetord"),
    ("period", LIKELY, "visit avisit visitnum avisitn epoch occasion phase besuch visite visita fase bezoek"),
    ("period", LIKELY, "session sitzung seance sesion sessao sessione sessie"),
    ("period", LIKELY, "position rank serving presentation posicion posicao posizione positie rang"),
    ("period", POSSIBLE, "week day round stage time timepoint month trial exseq order"),
    ("period", POSSIBLE, "woche tag runde semaine jour semana dia settimana giorno dag"),
    ("period", POSSIBLE, "reihenfolge ordre orden ordem ordine volgorde"),
    ("position", SURE, "position rank serving presentation posicion posicao posizione positie rang do"),
    ("position", SURE, "order reihenfolge ordre orden ordem ordine volgorde"),
    ("session", SURE, "session sitzung seance sesion sessao sessione sessie"),
    ("session", LIKELY, "rep replicate replication repetition wiederholung repeticion repeticao replica"),
    ("session", POSSIBLE, "day visit week round tag jour dia giorno dag"),
    ("treatment", SURE, "treatment trt trtp trta treat tmt tx extrt ectrt etcd"),
    ("treatment", SURE, "behandlung traitement tratamiento tratamento trattamento behandeling"),
    ("treatment", LIKELY, "formulation product drug diet ration feed intervention"),
    ("treatment", LIKELY, "condition cond therapy regimen"),
    ("treatment", LIKELY, "medication element trtpn trtan produkt medikament"),
    ("treatment", LIKELY, "futter produit medicament regime"),
    ("treatment", LIKELY, "producto formulacion farmaco medicamento dieta produto formulacao prodotto dieet"),
    ("treatment", POSSIBLE, "form sample stimulus probe echantillon muestra amostra campione monster"),
    ("treatment", POSSIBLE, "dose dosage dosis dosering exdose actual planned"),
    ("dose", SURE, "dose dosage dosis dosering dosaggio dosierung exdose ecdose dosea dosep strength"),
    ("dose", LIKELY, "level concentration conc amount"),
    ("sequence", SURE, "sequence seq sequences trtseq trtseqp trtseqa sequenz secuencia sequencia sequenza"),
    ("sequence", LIKELY, "treatments order arm actarm reihenfolge ordre orden ordem ordine volgorde"),
    ("sequence", POSSIBLE, "group armcd actarmcd gruppe groupe grupo gruppo groep bras brazo"),
    ("count", SURE, "n count freq frequency replicates reps copies size"),
    ("count", SURE, f"anzahl effectif frecuencia aantal {_MANY}"),
    ("block", LIKELY, "block bloc bloque bloco blocco blok"),
    ("group", SURE, "square site siteid centre center clinic hospital cohort"),
    ("group", SURE, "stratum farm herd study studyid"),
    ("group", SURE, "quadrat zentrum carre cuadrado centro quadrado quadrato vierkant centrum"),
    ("group", POSSIBLE, "block group panel country lab experiment gruppe groupe"),
    ("group", POSSIBLE, "grupo gruppo groep bloc bloque"),
    ("rest", SURE, "washout wash runin leadin screening screen scr scrn followup fu fup"),
    ("rest", SURE, "auswaschphase auswaschen sevrage lavado uitwas einlauf cribado"),
    ("rest", POSSIBLE, "baseline rest wo adaptation pause repos descanso"),
    ("time", SURE, "morning noon midday afternoon evening night am pm early"),
    ("time", SURE, "middle late last breakfast lunch dinner"),
    ("time", SURE, "spring summer autumn fall winter monday tuesday"),
    ("time", SURE, "wednesday thursday friday saturday sunday"),
    ("time", SURE, "mon tue wed thu fri sat sun jan feb mar apr may jun jul aug sep oct nov dec"),
    ("time", SURE, "january february march april june july august september october november december"),
    ("other", SURE, "y response outcome result score rating liking value aval"),
    ("other", SURE, "rt auc cmax yield weight age sex"),
    ("other", SURE, "gender height bmi date note notes comment comments"),
    ("other", SURE, "domain previous prev prior lag carry"),
    ("other", SURE, "carryover residual seed version groupdesignversion"),
    ("other", SURE, "relabelled listsize blocksize allstrata"),
    ("other", SURE, "blinded sessions proved uniquecodes keeplabels labelorder"),
    ("other", SURE, "alreadyenrolled seqno exdosu duration"),
    ("actual", SURE, "actual received given administered taken trta trtan trtseqa actarm actarmcd"),
    ("actual", SURE, "tatsachlich erhalten reel recu real recibido recebido effettivo werkelijk"),
    ("planned", SURE, "planned assigned randomised randomized allocated"),
    ("planned", SURE, "intended scheduled trtp trtpn trtseqp"),
    ("planned", SURE, "geplant prevu planificado asignado planejado previsto gepland"),
    ("filler", SURE, "id no nr num number code name label study of de du del"),
    ("filler", SURE, "da di van the nummer numero codigo"),
)
_ROLES: dict[str, dict[str, int]] = {}
for _role, _strength, _words in _TABLE:
    for _word in _words.split():
        _ROLES.setdefault(_word, {})[_role] = _strength

_PARTS = ("subject", "period", "treatment", "sequence", "count")
_ASIDE = {"actual", "planned", "filler"}
# The same words where they are run together, as in "subjectid" or "numberofpatients".
_RUN_ON = re.compile(
    rf"^(?:number|no|num|n)(?:of)?(?={_MANY.replace(' ', '|')})"
    r"|^(?:planned|actual|study|treatment(?=seq|per|ord))"
    r"|(?<=...)(?:id|no|nr|num|number|nummer|code|name|label)$"
)


class Heading(NamedTuple):
    """What a column's heading says.

    How strongly it suggests each role. It is ``exact`` if all of it is known, and not just some word.
    """

    roles: Mapping[str, float]
    exact: bool

    def of(self, role: str) -> float:
        return self.roles.get(role, 0)


def words_of(name: str) -> list[str]:
    """
    >>> words_of("FirstColor"), words_of("Période_no. (n)")
    (['first', 'color'], ['periode', 'no'])
    """
    name = re.sub(r"(?<=[\w.])\s*[(\[].*", "", unicodedata.normalize("NFKD", name[:200]), flags=re.DOTALL)
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub("[\u0300-\u036f]", "", name))
    return re.findall(r"[^\W_]+", name.casefold())


@lru_cache(maxsize=4096)
def heading_of(name: str) -> Heading:
    words = words_of(name)
    core = [word for word in words if _ASIDE.isdisjoint(_ROLES.get(word, ()))]
    whole, hinted = "".join(words), words_of(re.sub(r"[()\[\]]", " ", name))
    status = {
        role: SURE
        for role in ("actual", "planned")
        if any(role in _ROLES.get(w, ()) or whole.startswith(role) for w in hinted)
    }
    for loss, form in enumerate([whole, _RUN_ON.sub("", whole), "".join(core)]):
        if form in _ROLES:
            return Heading(
                {role: strength - loss / 100 for role, strength in _ROLES[form].items()} | status, True
            )
    known = [_ROLES[word] for word in core if word in _ROLES]
    if any("other" in roles for roles in known):
        return Heading({"other": SURE}, False)
    # In "treatment arm" or "ordre de traitement" either word may be the one that counts.
    return Heading(
        {role: strength - 2.5 for roles in known for role, strength in roles.items()} | status, False
    )


def is_a(role: str, name: str, least: float = 1) -> bool:
    """Whether the whole name is known for this role, with at least about this strength."""
    heading = heading_of(name)
    return heading.exact and heading.of(role) > least - 0.5


def names_many(name: str) -> bool:
    """Whether a heading such as "Volunteers" may stand over names as well as over counts."""
    return "".join(words_of(name)[-1:]) in _MANY.split()


def has_role(name: str) -> bool:
    return any(is_a(role, name) for role in _PARTS)


def is_rest(cell: str, least: float = POSSIBLE) -> bool:
    """Whether a cell says washout, run-in or the like, with or without a number or a length."""
    words = [word for word in words_of(re.sub(r"[0-9]+", " ", cell)) if not is_a("period", word)]
    return is_a("rest", "".join(word for word in words if word not in ("d", "days", "weeks")), least)


def is_written_header(row: Sequence[str]) -> bool:
    """Whether a row opens like the header of the wide tables that groupdesign writes."""
    return len(row) > 1 and row[0] == "subject" and row[1].replace(" ", "_") in ("period_1", LEAD_IN)


def is_own_header(row: Sequence[str]) -> bool:
    """Whether groupdesign wrote this table, wide or long, so that each label means what it says."""
    opening = ["".join(words_of(name)) for name in row[:4]]
    long = opening == ["subject", "period", "treatment", "carryover"] or set(LONG_COLUMNS) <= set(row)
    return is_written_header(row) or long


def words_for(*roles: str) -> list[str]:
    return [word for word, known in _ROLES.items() if known.keys() & set(roles) and "filler" not in known]


def is_free_heading(name: object) -> bool:
    """Whether a column of ours may have this name, and the table still be read as it was meant."""
    if not isinstance(name, str) or not re.fullmatch(r"[^\W\d_][\w -]{0,60}", name):
        return False
    stem = re.sub(r"[0-9_ -]+$", "", name)
    parts = any(is_a(role, stem, LIKELY) for role in (*_PARTS, "session")) or stem.lower() == "p"
    ours = (*MARKS, *SETTINGS.values(), LEAD_IN, "block", "carry_over", "response")
    return not parts and "_".join(words_of(name)) not in ours
