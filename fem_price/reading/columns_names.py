"""What a column's name says about its role, in the main European languages."""

import re
from functools import lru_cache

from ..support.text import folded

# Earlier roles win: "Close time" is a time, "Open price" is an open, and "Quote volume" is turnover.
_WORDS = {
    "other": "change chg var variation variacion pct percent spread bid ask taker buy sell order interest vwap average "
    "avg weighted prev previous zone timezone dividends splits cap sd std index unnamed "
    "buyer seller maker ma sma ema fee fees commission expiry expiration maturity delivery",
    "date": "date datum fecha data dato day tag jour dia giorno dzien дата tradedate",
    "time": "time timestamp datetime ts unix epoch zeit uhrzeit zeitstempel zeitpunkt heure horodatage temps hora "
    "tiempo ora orario tempo czas godzina tijd tijdstip время opentime "
    "closetime mts hour stunde",
    "id": "id tid tradeid trdmatchid tradeno",
    "symbol": "symbol ticker pair instrument isin",
    "open": "open opening eroffnung eroffnungskurs eroeffnung erster ouverture ouv apertura abertura otwarcie "
    "откр открытие",
    "high": "high max hoch hochst hochstkurs tageshoch haut maximo maxima massimo najwyzszy hoog hoogste макс максимум",
    "low": "low min tief tiefst tiefstkurs tagestief bas minimo minima najnizszy laag laagste мин минимум",
    "adjusted": "adj adjusted adjclose ajuste ajustado bereinigt",
    "close": "close closing settle settlement schluss schlusskurs cloture fermeture cierre chiusura fechamento fecho "
    "zamkniecie zamkniecia slot slotkoers stangningskurs закрытие закрытия",
    "turnover": "turnover quote notional umsatz capitaux efectivo controvalore obrot obroty omzet оборот",
    "count": "tickvol tick ticks trades count transactions",
    "rate": "rate lambda λ taux tasa tasso taxa handelsrate transaktionsrate",
    "volume": "volume vol volumen volumi volumefrom volumeto size qty quantity shares menge stuck stucke stueck anzahl "
    "handelsvolumen quantite cantidad quantita quantidade wolumen wol ilosc aantal hoeveelheid volym объем количество",
    "price": "price px last preis kurs letzter zuletzt prix cours dernier precio ultimo prezzo preco cena ostatnio "
    "prijs koers laatste pris цена",
    "amount": "amount",
    "asset": "product asset coin security contract",
    "calendar": "year month jahr monat annee mois ano mes anno mese",
    "density": "density dichte densite densidad densita densidade gestosc dichtheid плотность",
}
_ROLES = {role: set(words.split()) for role, words in _WORDS.items()}
_LETTERS = {"t": "time", "p": "price", "q": "volume", "v": "volume", "x": "x", "f": "density"}
_LETTERS |= {"o": "open", "h": "high", "l": "low", "c": "close"}
_OF_A_TRADE = {"id", "trade", "agg", "trd", "match", "exec", "execution", "deal", "fill", "transaction", "tx"}
_ALWAYS = {"transaction rate": "rate", "trading rate": "rate", "tick volume": "count"}


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """Units in brackets are ignored, unless the brackets hold the whole name."""
    name = name[:200]
    for text in (re.sub(r"[(\[{].*?[)\]}]", " ", name), name):
        words = re.findall(r"[^\W\d_]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))
        if "%" in text:
            return "other"
        if role := _ALWAYS.get(" ".join(words)) or _LETTERS.get(" ".join(words)):
            return role
        roles = [role for role, known in _ROLES.items() if known.intersection(words)]
        if "id" in words and not _OF_A_TRADE.issuperset(words):
            return "symbol" if {"symbol", "asset"}.intersection(roles) else "other"
        if "settlement" in words and "date" in roles:
            return "other"
        if roles:
            return roles[0]
    return None
