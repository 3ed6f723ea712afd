"""What headers call things, in English, the main European languages, Japanese and Korean.

Each pattern is searched in a header's words: lower case, without accents, one space apart.
"""

import re
from collections.abc import Collection

from .cells import fold

START = (
    r"start|begin|plug(ged)? ?in|(?<!dis)(?<!de)(?<!des)(connect|conex|conness)|arriv|created"
    r"|ankunft|anfang|eingesteckt|debut|(?<!de)branche|inici|inizi|llegada|entrada|chegada"
    r"|aankomst|ankomst|tilkobl|inkoppl|alku|alkoi|aloit|poczat|rozpocz|initial"
    r"|\b(from|in|von|van|fra|fran|desde|od)\b|開始|시작"
)
END = (
    r"\bend|end\b|ende\b|endtime|enddate|beend|stop|plug(ged)? ?out|unplug|disconn|deconn|desconex"
    r"|depart|finish|done|complet|closed|\bleave|abfahrt|ausgesteckt|debranche|salida|saida|partenza"
    r"|termin|eind|vertrek|\bslut|avreise|frakobl|loppu|lopet|paatty|koniec|zakoncz|final"
    r"|\b(to|until|out|bis|tot|til|till|fin|fine|fim|hasta)\b|終了|종료|완료"
)
AT_THE_PLUG = r"plug|conn|conex|arriv|depart|ankunft|abfahrt|gesteckt|branche|kobl|stay|park|dwell"
WHILE_CHARGING = r"charg|laden|ladezeit|ladedauer|lading|done|created|idle"
STATED = (
    r"(?<!f)req|estim|expect|plann|schedul|forecast|predict|desired|target|wanted|\bstated|declared"
    r"|gewunscht|geplant|angefordert|prevu|demand|souhait|previst|solicit|richiest|gevraagd|onsket"
)
NOT_ACTUAL = (
    rf"{STATED}|modif|updat|export|publi[sc]h?(ed|ation| time| date)|commit\b|upload|予定|예정"
)
LOCAL = r"lo[ck]al"
UTC = r"\butc|(?<!bst )(utc|gmt)\b(?! bst)"  # GMT/BST is the British clock
TIME = (
    r"time|date|stamp|epoch|unix|zeit|datum|temps|heure|fecha|hora|\bora\b|tid\b|tijd|aika|czas"
    r"|日時|時刻|日付|日$|일시|시각|일자|날짜|일$"
)
HOUR_STAMP = r"^hour ?(?!s\b)\w"  # as in HourUTC
# Columns that number the hours of a day, or the periods of a day or of an hour.
HOUR = r"hour|hr|he|stunde|heure|hora|ora|uur|godzina|hodina|時間?|시간?"
HOUR_NUMBER = (
    rf"^((delivery|trading|opr|operating|market|local) ?)?({HOUR})"
    r"( ?(end|begin|start|of|n[or]\b|num)\w*( day)?)?( [a-z]{2,4}){0,2}$"
)
HALF_HOUR_NUMBER = r"settlement ?period|half ?hour|^sp$|時刻コード|コマ"
PERIOD_NUMBER = (
    rf"{HALF_HOUR_NUMBER}|(period[aeo]?|interval|quarter( hour)?|viertelstunde|slot"
    r"|\b(ptu|isp|mtu))( ?(id|n[or]|number|code|of day))?$"
)
MINUTE_NUMBER = r"^(min|minut[eo]|分|분)$"
REPEATED_HOUR = r"repeat|\bdst"
PERIOD_END = (
    r"(?<!week)end(e|ing|time|date)?\b|\beind|\bslut|loppu|koniec|\bstop|^he\b"
    r"|\b(to|until|bis|tot|till?|fin|fine|fim|hasta)\b|終了|종료"
    r"|^(settlement ?date|interval ?date ?time)$"  # as Australia's market operator uses them
)
PERIOD_START = r"start|begin|anfang|debut|ini[cz]i|\b(from|von|van|fra|fran|desde)\b"
ELAPSED = rf"{TIME}|elapsed|second|^[ts]\b"
TIMEZONE = r"time ?zone|\btz\b|zeitzone|fuseau|tidssone"
OFFSET = r"(utc|gmt|zone|tz|time) ?offset|^offset( from)?( utc| gmt)?( [a-z]+)?$"
CURRENCY = r"\b(currency|wahrung|valuta|devise|moneda)\b|通貨|통화"
UNIT = rf"\b(units?|uom|einheit|unite|unidad|eenheid|enhe[dt])\b|単位|단위|{CURRENCY}"
SURELY_DURATION = (
    r"duration|stay|dwell|length|dauer|duree|durata|duraci|duraca|duur|varighe|varaktig|kesto"
    r"|trwania|total\b.*time|\b(hours|minutes|seconds)\b"
)
DURATION = (
    rf"{SURELY_DURATION}|(charg|park|conn|plug|session)\w* ?(in )?time|(lade|stand|park)(zeit|tid)"
    r"|(充電|利用|接続)時間|(충전|이용|사용) ?시간"
)
ENERGY = (
    r"energ|consum|conso\b|verbrauch|verbruik|forbruk|forbrug|forbrukning|kulutus|zuzycie|menge"
    r"|usage|volume|deliver|geladen|charged|imported|電力量|充電量|使用量|(전력|충전|사용)량"
)
DELIVERED = r"deliver|actual|charged|dispens|geladen|geliefert|livre|entreg|erogat|geleverd|levert"
# Energies other than all that one session charged.
RETURNED = r"discharg|entlad|decharg|descarg|ontlad|\bv [ghx]\b|export|feed ?in|einspeis|to grid"
PART_OR_SUM = (
    r"solar|sonne|\bpv\b|green|renewable|\bgrid|\bnetz|peak|\bloss|verlust|idle|standby"
    r"|lifetime|[ck]umul|running|reading|zahlerstand"
)
VOLUME = r"volume|quantity|demand|menge|offered|cleared|procured|(入札|約定).*量|(입찰|거래)량"
PRICE = r"pri[cjsx]|preis|preci|prezz|preco\b|\bcena\b|hinta|\brrp\b|\bsmp\b"
PRICE += "|価格|単価|プライス|가격|단가"
MONEY = rf"{PRICE}|[ck]ost|tarif|cout|dollar|\b(fees?|eur|usd|gbp|jpy|krw|per)\b"
MONEY += "|料金|金額|요금|금액"
# Units in which no session's energy is read.
FOREIGN_UNIT = (
    r"%|\b(percent|pct|mi|miles?|km|kg|gallons|eur|usd|gbp|chf|dkk|nok|sek|kr"
    r"|[kmg] ?j|(kilo|mega)?joules?|ah|k ?v ?arh)\b"
)
DISTANCE = r"mileage|odomet|kilomet|distan|\brange\b|reichweite"
IDENTIFIER = r"\b(id|nr|no|number|index|zip|event)\b|\bunnamed|番号|번호"
METER = r"meter|zahler|compteur|contador|reading"
CAPACITY = r"capaci|kapazit|kapasit|battery size|容量|(?<!사)용량"
BATTERY = r"batter|akku|vehicle|バッテリ|電池|배터리"
SOC = r"\bso ?c\b|state of charge|ladezustand|ladestand|etat de charge|battery level"
RATING = r"max|rated|rating|nominal|peak|nenn|charger|最大|定格|充電器|최대|정격|충전기"
POWER = (
    r"power|leistung|puissance|poten[cz]|vermogen|effekt|^p ?max$"
    r"|出力|電力$|출력|전력$|충전기 ?용량|charger capacity"
)
FREQUENCY = r"fre[qk]|frecuen|taajuus|czestot|^f\b|周波数|주파수"
SIGNAL = rf"{FREQUENCY}|\breg|sig|senal|segnale|value|wert|valeur|valor|power|leistung|setpoint"
TOTALS = r"(?i)^(grand |sub)?(tota+l[et]?|sum(me|ma|a)?|gesamt\w*|insgesamt|somme|i alt|razem|yhteensä|average|mean|合計|총계|합계)\b"  # noqa: E501
# In text that was decoded with the right Japanese or Korean code page.
EAST_ASIAN_WORDS = (
    "充電|電力|開始|終了|時[刻間]|日[時付]|年月日|受渡|価格|周波数"
    "|충전|전력|시작|종료|시[각간]|일[시자]|날짜|가격|거래|주파수"
)
CURRENCIES = "eur|gbp|usd|dkk|nok|sek|chf|pln|czk|huf|ron|bgn|aud|cad|nzd|jpy|cny|inr|krw|isk|brl"

_UNITS = {
    "kWh": "k ?w ?h|kilo ?watt ?(hours?|stunden)",
    "MWh": "m ?w ?h",
    "GWh": "gwh",
    "Wh": "wh|watt ?hours?",
    "mHz": "m ?hz",
    "Hz": "hz|hertz",
    "kW": "k ?w",
    "MW": "mw",
    "GW": "gw|gigawatts?",
    "W": "w|watts?",
    "%": "%|percent|pct|prozent",
    "pu": "p ?u",
    "ms": "ms|millis(econds)?",
    "s": "s|secs?|seconds?|sek(unde[nr])?|secondes|segundos",
    "min": "mins?|minut[a-z]*",
    "h": "h|hrs?|hours?|std|stunden|heures?|horas?|ore|uur|uren|timer|timmar",
    "d": "d|days?|tage|jours",
}
_SIGNS = {"€": "eur", "£": "gbp", "$": "usd", "円": "jpy", "¥": "jpy", "₩": "krw", "원": "krw"}


class Header:
    """A column's name, split into words that the patterns above can be searched in."""

    def __init__(self, name: str) -> None:
        signs = r"[€£円¥₩]|\$(?![a-zA-Z])|\b원\b"
        name = re.sub(signs, lambda sign: f" {_SIGNS[sign[0]]} ", name)
        # Only its case tells GBp from GBP.
        name = re.sub(r"GBp|GBX", " pence ", name).replace("¢", " ct ")
        name = re.sub(r"\b(?i:(eur|usd|aud|cad|nzd)c(?:ts?)?)\b", r"\1 ct", name)
        name = re.sub(r"(?i)50Hertz", "tso", name)  # a grid operator, and no unit
        name = re.sub(r"(?<![A-Za-z])NO(?=[1-5]\b)", "norway", name)  # a price zone, and no number
        name = re.sub(r"(?<=W)h/h\b", "", name)
        spaced = re.sub(
            r"([kKMG]?Wh|kWH|[kK]W|m?Hz|SoC)", lambda unit: f" {unit[0].lower()} ", name
        )
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", spaced)
        self._words = " ".join(re.findall(r"[^\W\d_]+|%", fold(spaced)))
        # Capitals tell words apart, and so does "kwh" in a header without any.
        self._words = " ".join(re.sub("kwh", " kwh ", self._words).split())

    def matches(self, pattern: str) -> bool:
        return re.search(pattern, self._words) is not None

    def unit(self, among: Collection[str]) -> str | None:
        for unit, spellings in _UNITS.items():
            if unit in among and self.matches(f"(^| )({spellings})( |$)"):
                return unit
        return None

    @property
    def side(self) -> str | None:
        """Whether it names a session's start or its end."""
        return "end" if self.matches(END) else "start" if self.matches(START) else None

    @property
    def side_of_meter(self) -> str | None:
        """The same for a meter's running total, where "in" is more likely to lead up to a unit."""
        if self.matches(r"\b(before|after|vorher|nachher)\b"):
            return "start" if self.matches("before|vorher") else "end"
        sided = r"start|stop|begin|anfang|debut|initial|\b(end|ending|eind|slut|fin|final)\b|ende\b"
        return self.side if self.matches(f"{METER}|{sided}") else None


def is_unit(cell: str) -> bool:
    """Whether a cell belongs in a row of units beneath the header."""
    formats = r"[-ymdhs:./ t]{5,}|utc|eur|usd|gbp|[€$£]"
    price = r"[^\d\s/]{1,8} ?(/|per ) ?[mk]wh?\)?([-/ ].{1,8})?"
    spellings = "|".join([*_UNITS.values(), formats, price])
    return bool(re.fullmatch(spellings, fold(cell).strip(" ()[]")))
