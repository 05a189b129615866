"""What a column's name says about its role, in the main European and East Asian languages."""

import re
from functools import lru_cache

from ...support.text import folded

# Earlier roles win: "Close time" is a time, "Open price" is an open, and "Quote volume" is turnover.
_WORDS = {
    "quote": "bid ask bids asks offer ofr bidsiz asksiz bidsize asksize bidprice askprice bidvolume askvolume",
    "other": "change chg var variation variacion pct percent ratio spread taker buy sell order interest vwap average "
    "avg weighted prev previous pre zone timezone dividends splits cap sd std index unnamed funding mark strike "
    "buyer seller maker ma sma ema fee fees commission expiry expiration maturity delivery outstanding",
    "date": "date datum fecha data dato day tag jour dia giorno dzien дата tradedate caldt datadate",
    "time": "time timestamp datetime ts unix epoch zeit uhrzeit zeitstempel zeitpunkt heure horodatage temps hora "
    "tiempo ora orario tempo czas godzina tijd tijdstip время opentime closetime mts hour stunde",
    "id": "id tid tradeid trdmatchid tradeno",
    "symbol": "symbol sym ticker pair instrument inst instid isin cusip sedol permno ric secid conid",
    "side": "side direction aggressor initiator bs bsflag seite sens lado",
    "event": "type event action",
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
    "volume": "volume vol volumen volumi volumefrom volumeto size sz qty quantity shares menge stuck stucke stueck "
    "anzahl handelsvolumen quantite cantidad quantita quantidade wolumen wol ilosc aantal hoeveelheid volym объем "
    "количество",
    "price": "price px prc last preis kurs letzter zuletzt prix cours dernier precio ultimo prezzo preco cena "
    "ostatnio prijs koers laatste pris цена",
    "amount": "amount",
    "asset": "product asset coin security contract",
    "calendar": "year month jahr monat annee mois ano mes anno mese",
    "density": "density dichte densite densidad densita densidade gestosc dichtheid плотность",
}
# Chinese, Japanese and Korean put no spaces between words, so these may stand anywhere in a name.
_SIGNS = {
    "quote": "买一 卖一 买价 卖价 申买 申卖 気配 호가",
    "other": "前收 昨 涨 漲 换手 振幅 前日 市值 持仓 均价 变动 率 등락 대비 총액",
    "date": "日期 日付 年月日 날짜 일자",
    "time": "时间 時間 時刻 日時 시간",
    "symbol": "代码 代號 代碼 コード 종목코드",
    "side": "性质 方向 买卖",
    "open": "开盘 開盤 始値 시가",
    "high": "最高 高値 고가",
    "low": "最低 安値 저가",
    "adjusted": "調整 复权",
    "close": "收盘 收盤 終値 종가",
    "turnover": "成交额 成交額 金额 金額 代金 거래대금",
    "count": "笔数 筆數",
    "volume": "成交量 股數 数量 手数 出来高 売買高 거래량 체결량",
    "price": "成交价 成交價 价格 價格 最新价 約定値 価格 株価 체결가 현재가",
}
_ROLES = {role: set(words.split()) for role, words in _WORDS.items()}
_LETTERS = {"t": "time", "p": "price", "q": "volume", "v": "volume", "x": "x", "f": "density"}
_LETTERS |= {"o": "open", "h": "high", "l": "low", "c": "close"}
_OF_A_TRADE = {"id", "trade", "agg", "trd", "match", "exec", "execution", "deal", "fill", "transaction", "trans", "tx"}
_PHRASES = {
    "rate": "transaction rate, trading rate",
    "count": "tick volume",
    "other": "tick direction, turnover rate, order type, ord type, security type, instrument type",
    "symbol": "ts code, stock code",
    "side": "taker side, maker side, order side, buy sell, buy or sell, buy sell indicator, ask bid, bid ask",
    "event": "tick type",
    "net_buying": "net buying",
    "spread": "spread",
}
_ALWAYS = {phrase: role for role, phrases in _PHRASES.items() for phrase in phrases.split(", ")}


def words_of(name: str) -> list[str]:
    """In lower case and without accents. A capital within a word begins a new one, as in isBuyerMaker."""
    return re.findall(r"[^\W\d_\u1100-\uffff]+", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """Units in brackets are ignored, unless the brackets hold the whole name."""
    name = name[:200]
    for text in (re.sub(r"[(\[{].*?[)\]}]", " ", name), name):
        words = words_of(text)
        if "%" in text:
            return "other"
        if role := _ALWAYS.get(" ".join(words)) or _LETTERS.get(" ".join(words)):
            return role
        roles = [role for role, known in _ROLES.items() if known.intersection(words)]
        if not roles and not text.isascii():
            roles = [role for role, signs in _SIGNS.items() if any(sign in text for sign in signs.split())]
        if "id" in words and not _OF_A_TRADE.issuperset(words):
            return "symbol" if {"symbol", "asset"}.intersection(roles) else "other"
        if "settlement" in words and "date" in roles:
            return "other"
        if roles:
            return roles[0]
    return None
