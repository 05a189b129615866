"""Made-up rows in vendors' layouts. The expected values are those that were written."""

import numpy as np
import pandas as pd
import pytest

import fem_price as fp

DATABENTO = "ts_recv,ts_event,rtype,publisher_id,instrument_id,action,side,price,size,order_id,ts_in_delta,sequence"
SIGNED_TAPES = {
    "Tardis": (
        "exchange,symbol,timestamp,local_timestamp,id,side,price,amount",
        "x,AB,{s}000000,{s}000900,{i},{side},{price},{size}",
    ),
    "Databento orders": (
        DATABENTO,
        "{s}000900000,{s}000000000,160,2,7,A,B,49,5,1{i},165,{i}\n"
        "{s}000900000,{s}000000000,160,2,7,T,{ba},{price},{size},0,165,{i}\n"
        "{s}000900000,{s}000000000,160,2,7,F,N,{price},{size},1{i},165,{i}",
    ),
    "Databento as JSON": (
        "",
        '{{"ts_recv":"{s}000900000","hd":{{"ts_event":"{s}000000000","rtype":0,"instrument_id":7}},'
        '"action":"T","side":"{ba}","depth":0,"price":"{price}","size":{size}}}',
    ),
    "Bybit": (
        "timestamp,symbol,side,size,price,tickDirection,trdMatchID,grossValue,homeNotional,foreignNotional",
        "{s}.0,AB,{side},{size},{price},PlusTick,a-{i},{value}e8,{size},{value}",
    ),
    "BitMEX": (
        "timestamp,symbol,side,size,price,tickDirection,trdMatchID,trdType",
        "{t:%Y-%m-%dD%H:%M:%S}.000000000,AB,{side},{size},{price},MinusTick,a-{i},Regular",
    ),
    "OKX": ("instId,tradeId,px,sz,side,ts", "A-B,{i},{price},{size},{side},{s}000"),
    "OKX in two languages": (
        "trade_id/撮合id,side/交易方向,size/数量,price/价格,created_time/成交时间",
        "{i},{side},{size},{price},{s}000",
    ),
    "Kraken": ("", "{price},{size},{s}.0000,{bs},l,,7{i:03}"),
    "Binance": ("", "9{i:03},{price},{size},{value},{s}000,{maker},True"),
    "Binance aggregated": ("", "9{i:03},{price},{size},8{i:03},8{i:03},{s}000000,{maker}"),
    "Binance named": ("id,price,qty,quoteQty,time,isBuyerMaker", "{i},{price},{size},{value},{s}000,{maker}"),
    "Binance's stream": (
        "e,E,s,t,p,q,T,m,M",
        "trade,{s}000,AB,33440000{i:02},{price},{size},{s}000,{maker},true",
    ),
    "Coinbase": (
        "type,trade_id,maker_order_id,taker_order_id,side,size,price,time",
        "match,{i},a{i},b{i},{opposite},{size},{price},{t:%Y-%m-%dT%H:%M:%SZ}",
    ),
    "Bitfinex": ("ID,MTS,AMOUNT,PRICE", "{i},{s}000,{signed},{price}"),
    "akshare": ("成交时间,成交价格,价格变动,成交量,成交金额,性质", "{t},{price},0.01,{size},{value},{chinese}"),
    "tushare": ("time,price,change,volume,amount,type", "{t},{price},--,{size},{value},{chinese}"),
    "LOBSTER": ("", "{midnight}.0,1,5{i},7,49,1\n{midnight}.0,4,5{i},{size},{price},{resting}"),
    "LOBSTER with dates": (
        "Time,Event Type,Order ID,Size,Price,Direction,Ask Price 1",
        "{t},3,5{i},7,49,1,51\n{t},5,0,{size},{price},{resting},51",
    ),
    "a maker's side": ("time,price,size,maker_side", "{t},{price},{size},{opposite}"),
    "a sign": ("time,price,size,direction", "{t},{price},{size},{sign}"),
    "a seller's flag": ("time,price,size,is_sell", "{t},{price},{size},{maker}"),
}
TAPES = {
    **SIGNED_TAPES,
    "Polygon": (
        "ticker,conditions,correction,exchange,id,participant_timestamp,price,sequence_number,sip_timestamp,size,trf_id",
        'AB,"12,37",0,11,{i},{s}000000000,{price},{i},{s}000400000,{size},0',
    ),
    "Alpaca": ("", '{{"t":"{t:%Y-%m-%dT%H:%M:%SZ}","x":"V","p":{price},"s":{size},"c":["@"],"i":{i},"z":"C"}}'),
    "Daily TAQ": ("Time|Symbol|Sale Condition|Trade Volume|Trade Price", "{t:%H%M%S}000000000|AB|@|{size}|{price}"),
    "TAQ at WRDS": ("DATE,TIME_M,EX,SYM_ROOT,SIZE,PRICE,TR_CORR", "{t:%Y%m%d},{t:%H:%M:%S}.000,N,AB,{size},{price},00"),
    "MetaTrader": (
        "<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\t<VOLUME>\t<FLAGS>",
        "{t:%Y.%m.%d\t%H:%M:%S}\t49\t51\t{price}\t{size}\t56\n{t:%Y.%m.%d\t%H:%M:%S}\t48\t51\t{price}\t{size}\t2",
    ),
    "Sierra Chart": (
        "Date, Time, Open, High, Low, Last, Volume, NumberOfTrades",
        "{t:%Y/%m/%d, %H:%M:%S}, 0, 51, 49, {price}, {size}, 1",
    ),
    "ticks as bars": ("time,open,high,low,close,volume", "{t},{price},{price},{price},{price},{size}"),
    "ticks as unnamed bars": ("", "{t},{price},{price},{price},{price},{size}"),
    "trades among quotes": ("time,what,price,size", "{t},BID,49,5\n{t},TRADE,{price},{size}\n{t},ASK,51,5"),
    "an index beside a date": (",price,size,date", "{t},{price},{size},{t:%Y-%m-%d}"),
    "an epoch beside a date": ("date,created,price,size", "{t:%Y-%m-%d},{s}000,{price},{size}"),
    "a minute beside the time": ("bar_time,time,price,size", "{t:%Y-%m-%d %H:%M},{t},{price},{size}"),
    "milliseconds of the day": ("ms_of_day,size,price,date", "{midnight}000,{size},{price},{t:%Y%m%d}"),
    "the time of arrival first": ("local_timestamp,timestamp,price,size", "{s}000900,{s}000000,{price},{size}"),
    "seventeen digits": ("date,time,price,size", "{t:%Y-%m-%d},{t:%Y%m%d%H%M%S}000,{price},{size}"),
    "a column for each part": ("date hour min sec price volume", "{t:%Y%m%d %H %M %S} {price} {size}"),
    "and for the date's": ("year,month,day,hour,minute,second,price,size", "{t:%Y,%m,%d,%H,%M,%S},{price},{size}"),
    "parts beside the time": ("date,time,hour,minute,price,size", "{t:%Y-%m-%d,%H:%M:%S,%H,%M},{price},{size}"),
    "an hour beside unnamed times": ("when,price,size,hour", "{t},{price},{size},{t.hour}"),
    "an unknown price beside quotes": ("time,hinta,size,bid,ask", "{t},{price},{size},49,51"),
    "abbreviations beside full names": ("time,prc,sz,last,amount", "{t},7,3,{price},{size}"),
    "a size beside its turnover": ("time,px,sz,amount", "{t},{price},{size},{value}"),
    "a c beside the price": ("time,price,volume,c", "{t},{price},{size},12"),
    "a type of investor": ("time,price,size,type_of_investor", "{t},{price},{size},new {ba}"),
    "a size beside the day's total": ("time,price,volume_24h,last_size", "{t},{price},9000{i},{size}"),
    "an amount beside a lot size": ("time,price,board_size,amount", "{t},{price},100,{size}"),
    "a row for each party": ("id,time,side,price,size", "{i},{t},buy,{price},{size}\n{i},{t},sell,{price},{size}"),
    "a date and a time span": ("date,time,price,size", "{t:%Y-%m-%d},0 days {t:%H:%M:%S},{price},{size}"),
}


@pytest.mark.parametrize("layout", TAPES)
def test_tapes(layout, trades, written, read, seconds):
    records = read(written(trades, *TAPES[layout]), signed_volume=layout == "Bitfinex")
    assert records.kind == "trades"
    assert (records.price.tolist(), records.volume.tolist()) == (trades["price"].tolist(), trades["size"].tolist())
    expected = np.array(seconds(trades["time"]))
    assert records.time.tolist() == (expected % 86_400 if layout in ("LOBSTER", "Daily TAQ") else expected).tolist()
    assert records.clock != "plain"
    assert records.net is None


@pytest.mark.parametrize("layout", SIGNED_TAPES)
def test_sides(layout, trades, written, read):
    records = read(written(trades, *TAPES[layout]), use_sides=True)
    assert records.net.tolist() == (trades["sign"] * trades["size"]).tolist()
    assert "taker's purchase" in records.reading["sides"]
    assert any(records.reading["sides"] in warning for warning in records.warnings)
    assert not any("reversed" in warning for warning in records.warnings)


OHLC = "{open},{high},{low},{close}"
BARS = {
    "Kraken": ("", "{s}," + OHLC + ",{volume},{i}"),
    "Kraken with the mean price": ("", "{s}," + OHLC + ",{close},{volume}"),
    "Coinbase": ("", "{s},{low},{high},{open},{close},{volume}"),
    "KuCoin": ("", "{s},{open},{close},{high},{low},{volume},{value}"),
    "Gate": ("", "{s},{value},{close},{high},{low},{open},{volume}"),
    "Polygon": (
        "ticker,volume,open,close,high,low,window_start,transactions",
        "AB,{volume},{open},{close},{high},{low},{s}000000000,7",
    ),
    "Dukascopy": ("Gmt time,Open,High,Low,Close,Volume", "{t:%d.%m.%Y} 00:00:00.000," + OHLC + ",{volume}"),
    "MetaTrader": ("", "{t:%Y.%m.%d},00:00," + OHLC + ",{volume}"),
    "tushare": (
        "ts_code,trade_date,open,high,low,close,pre_close,pct_chg,vol,amount,turnover_rate",
        "1.SZ,{t:%Y%m%d}," + OHLC + ",{open},0.1,{volume},{value}e-1,0.3",
    ),
    "names that are not known": (
        "Päivä,Päätös,Ylin,Alin,Avaus,Kierto,Määrä,Vaihto",
        "{t:%Y-%m-%d},{close},{high},{low},{open},{volume}e-4,{volume},{value}",
    ),
    "a share of the stock before the volume": ("", "{t}," + OHLC + ",{volume}e-4,{volume}"),
    "the date in three columns": ("Year,Month,Day,Close,Volume", "{t.year},{t.month},{t.day},{close},{volume}"),
    "an hour and a minimum": ("Date,Hour,Open,Max,Min,Close,Volume", "{t:%Y-%m-%d},0," + OHLC + ",{volume}"),
    "a day's total for each day": ("date,close,volume_24h", "{t:%Y-%m-%d},{close},{volume}"),
    "a count that is near the volume over the price": ("t,o,h,l,c,v,n", "{s}," + OHLC + ",{volume},{lots}"),
    "a price a day": ("Date,Price,Volume", "{t:%Y-%m-%d},{close},{volume}"),
}
EAST_ASIAN = {
    "gbk": ("日期,开盘价,最高价,最低价,收盘价,前收盘,换手率,成交量", "{t:%Y-%m-%d}"),
    "cp932": ("日付,始値,高値,安値,終値,調整後終値,前日比,出来高", "{t.year}年{t.month}月{t.day}日"),
    "cp949": ("날짜,시가,고가,저가,종가,대비,등락률,거래량", "{t.year}년 {t.month}월 {t.day}일"),
    "big5": ("日期,開盤價,最高價,最低價,收盤價,漲跌價差,成交筆數,成交股數", "{t:%Y/%m/%d}"),
}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("layout", BARS)
def test_bars(layout, order, bars, written, read, seconds):
    records = read(written(bars[::order], *BARS[layout]))
    assert (records.kind, records.time.tolist()) == ("bars", seconds(bars["date"]))
    assert (records.price.tolist(), records.volume.tolist()) == (bars["close"].tolist(), bars["volume"].tolist())


@pytest.mark.parametrize("encoding", EAST_ASIAN)
def test_east_asian_bars(encoding, bars, written, read, seconds):
    header, date = EAST_ASIAN[encoding]
    records = read(written(bars, header, f"{date},{OHLC},1,2,{{volume}}").encode(encoding))
    assert list(records.reading["columns"].values()) == [header.split(",")[i] for i in (0, 4, 7)]
    assert (records.time.tolist(), records.price.tolist()) == (seconds(bars["date"]), bars["close"].tolist())


@pytest.mark.parametrize(
    ("name", "encoding"), [("这是一只股票的名字", "gbk"), ("삼성전자 우선주", "cp949"), ("トヨタ自動車", "cp932")]
)
def test_east_asian_text_is_legible_in_a_message(name, encoding, read):
    with pytest.raises(fp.InputError, match=name):
        read(f"time,symbol,price,size\n1,{name},5,1\n2,B,5,1\n".encode(encoding))


def test_chinese_sides_under_an_english_header(trades, written, read):
    records = read(written(trades, *TAPES["tushare"]).encode("gbk"), use_sides=True)
    assert np.sign(records.net).tolist() == trades["sign"].tolist()


@pytest.mark.parametrize(
    ("header", "encoding"),
    [("Zeit,Kurs,Stück", "cp850"), ("Ora,Prezzo,Quantità", "cp1252"), ("时间,成交价,成交量", "gbk")],
)
def test_a_header_too_short_for_statistics_is_decoded_by_its_known_words(header, encoding, read):
    records = read(f"{header}\n1,5,1\n2,6,1\n".encode(encoding))
    assert list(records.reading["columns"].values()) == header.split(",")


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_a_long_file_in_utf_16_needs_no_mark(encoding, read):
    text = "time,price,size\n" + "".join(f"{row},{100 + row % 7},{1 + row % 5}\n" for row in range(20_000))
    assert len(read(text.encode(encoding)).time) == 20_000


def test_a_bad_cell_does_not_hide_a_layout(trades, written, read):
    text = written(trades, *TAPES["LOBSTER"]).replace(",49,", ",oops,", 1).replace("-1", "−1")
    assert read(text, use_sides=True).net.tolist() == (trades["sign"] * trades["size"]).tolist()


def test_times_of_day_in_digits(read):
    assert read("time,price,size\n93001500,5,1\n100000000,5,1\n", time_unit="hms").time.tolist() == [34201.5, 36000]


def test_a_volume_in_lots_is_not_taken_for_turnover(bars, read):
    """Near a price of √10, lots of 100 are also about the price times the turnover in thousands."""
    close = bars["close"] / 50 * 10**0.5
    frame = pd.DataFrame({"date": bars["date"], "close": close, "vol": bars["volume"]})
    assert read(frame.assign(amount=close * bars["volume"] / 10)).reading["columns"]["volume"] == "vol"


@pytest.mark.parametrize(
    ("header", "template", "message"),
    [
        ("time,is_snapshot,side,price,amount", "{t},false,{side},{price},{size}", "no trades"),
        ("time,side,price,amount", "{t},bid,{price},{size}\n{t},ask,51,{size}", "no trades"),
        ("Gmt time,Ask,Bid,AskVolume,BidVolume", "{t},{price}1,{price},{size},1", "no trades"),
        ("time,asks[0].price,asks[0].amount", "{t},{price},{size}", "no trades"),
        ("time,bid,ask,mid,volume", "{t},49,51,{price},{size}", "no trades"),
        ("time,update_type,price,qty", "{t},set,{price},{size}", "no trades"),
        ("time,bid,ask,last,volume,flags", "{t},{price},{price}1,0,0,6", "no trades"),
        ("time,bid,ask,last,volume", "{t},{price},{price}1,,", "no trades"),
        ("time,price,size", "{t},0,{size}", "no trades"),
        (DATABENTO, "{t},{t},160,2,7,A,B,{price},{size},{i},165,{i}", "no trades"),
        ("", "A/B,{t},{price},{price}1", "no trades"),
        ("", "{t},{price},{price}1,0", "no trades"),
        ("", '{{"time":{s},"bid":{{"price":{price},"size":{size}}}}}', "no trades"),
        ("time,price,other", "{t},{price},{price}1", "no volume"),
        ("time,price,volume", "{t},{price},0", "no volume"),
        ("time,price,volume", "{t},{price},", "no volume"),
        ("", "{t},{price}", "no volume"),
        ("time,level,side,price,size", "{t},1,bid,{price},{size}\n{t},2,bid,49,1\n{t},3,bid,48,1", "no trades"),
        ("time,side,price,size", "{t},bid,{price},{size}\n{t}.5,ask,51,0", "no trades"),
        ("time,last,bid,ask,volume_24h", "{t},{price},49,51,9{size}", "rolling"),
        ("time,last,bid,volume", "{t},{price},49,9{i:02}{size:03}\n{t}.5,{price},49,9{i:02}000", "rolling"),
        ("time,last,Vol (24h)", "{t},{price},9{size}", "rolling"),
        ("openTime,closeTime,openPrice,lastPrice,volume", "{s}000,{s_next_day}000,50,{price},9{size}", "rolling"),
        ("time,sqrtPriceX96,amount", "{t},433972938185067159177551896{size},{size}", "square root"),
        ("time,price,size", "{s:.5E},{price},{size}", "rounded"),
        ("time,price,size", "{t} Mars/Olympus,{price},{size}", 'time zone "Mars/Olympus"'),
    ],
)
def test_what_is_no_tape_of_trades_is_refused(header, template, message, trades, written, read):
    with pytest.raises(fp.InputError, match=message):
        read(written(trades, header, template))


@pytest.mark.parametrize(
    ("header", "template", "message"),
    [
        ("date,open,high,low,close,volume,barCount", "{t}," + OHLC + ",-1,-1", "no volume"),
        ("date,open,high,low,close,turnover_rate", "{t}," + OHLC + ",0.{volume}", "no volume"),
        ("", "{t}," + OHLC + ",0", "no volume"),
    ],
)
def test_bars_with_no_volume_are_refused(header, template, message, bars, written, read):
    with pytest.raises(fp.InputError, match=message):
        read(written(bars, header, template))


def test_options_overrule_a_refusal(trades, written, read):
    events = written(trades, "time,type,price,size", "{t},7,{price},{size}\n{t},8,49,1\n{t},9,48,1")
    assert read(events, where="type=7").price.tolist() == trades["price"].tolist()
    assert len(read(events, where={"TYPE": [7, "8.0"]}).time) == 120
    book = read(written(trades, "time,side,price,amount", "{t},bid,{price},{size}\n{t},ask,51,1"), kind="trades")
    assert (len(book.time), [warning.code for warning in book.warnings]) == (120, ["not-all-trades"])
    quotes = read(written(trades, "time,bid,bid_size", "{t},{price},{size}"), price_column="bid", volume_column=3)
    assert "is a quote" in quotes.warnings[0]


@pytest.mark.parametrize(
    ("where", "message"),
    [("type", "not of the form"), ("kind=7", "no single column"), ("type=1", 'keeps no row; the values are "7"')],
)
def test_a_bad_condition_is_refused(where, message, trades, written, read):
    with pytest.raises(fp.InputError, match=message):
        read(written(trades, "time,type,price,size", "{t},7,{price},{size}"), where=where)


@pytest.mark.parametrize(
    ("header", "template", "warning"),
    [
        ("time,price,size,bid", "{t},{price},{size},48\n{t},{price},{size},49\n{t},{price},{size},48", "updates of"),
        ("time,price,size,correction", "{t},{price},{size},{i}", "marked as corrected"),
        ("time,type,price,size", "{t},7,{price},{size}\n{t},8,49,1", '"7", "8", all read as trades'),
        ("time,action,price,size", "{t},add,49,1\n{t},trade,50,1\n{t},fill,50,1", "--where action!=add"),
        ("date,stamp,price,size", "2023-01-02,{t},{price},{size}", "disagree"),
        ("time,side,price,size", "{t},bid,{price},{size}", "order book"),
        ("time,mark_price,size", "{t},{price},{size}", "mark_price was taken for the price"),
        ("time,price,block_size", "{t},{price},{size}", "block_size was taken for the volume"),
        ("time,price,n", "{t},{price},{size}", "no volume is named, so n was taken"),
        ("time,last,volume", "{t},{price},9{i:02}{size:03}\n{t}.5,{price},9{i:02}000", "rolling"),
        ("time,price,size", "{t},{price},1", "no volume"),
        ("date,price,size", "{t:%Y-%m-%d},{price},{size}", "no time of day"),
        ("time,event,price,size", "{t},quote,49,5\n{t},trade,{price},{size}", "left out 60 rows"),
    ],
)
def test_what_is_doubtful_is_warned_of(header, template, warning, trades, written, read):
    assert warning in " ".join(read(written(trades, header, template)).warnings)
