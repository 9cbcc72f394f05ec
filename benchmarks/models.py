"""Define the workbooks for the speed benchmarks, each with the same model written in NumPy.

The workbooks are written with openpyxl alone, so their layout favours no engine. Their outputs are
in S!J1:J3. Like the sheets, the NumPy versions generate every random value by applying an inverse
distribution function to a uniform random number.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from openpyxl import Workbook
from openpyxl.utils import get_column_letter
from scipy.special import ndtri


class Model(NamedTuple):
    workbook: Callable[[], Workbook]
    by_hand: Callable[[np.random.Generator, int], np.ndarray]  # returns a row for each output
    outputs: tuple[str, ...]
    size: int = 1  # the rough cost of a trial, relative to the smallest model


def new_sheet():
    book = Workbook()
    book.active.title = "S"
    return book, book.active


def coffee(customers):
    """Return a workbook that simulates one day of a queue with a single server.

    Its outputs are the longest wait, the revenue and the number of customers present at closing.
    """
    book, sheet = new_sheet()
    last = customers + 1
    sheet.append(["gap", "arrival", "open", "service", "start", "leaves", "wait", "spend"])
    sheet["L1"], sheet["L2"], sheet["L3"] = 5, 12, 0.08 * customers
    for row in range(2, last + 1):
        first = row == 2
        sheet[f"A{row}"] = "=-LN(RAND())/$L$1"
        sheet[f"B{row}"] = f"=A{row}" if first else f"=B{row - 1}+A{row}"
        sheet[f"C{row}"] = f"=IF(B{row}<=$L$3,1,0)"
        sheet[f"D{row}"] = "=-LN(RAND())/$L$2"
        sheet[f"E{row}"] = f"=B{row}" if first else f"=MAX(B{row},F{row - 1})"
        sheet[f"F{row}"] = f"=E{row}+D{row}"
        sheet[f"G{row}"] = f"=(E{row}-B{row})*C{row}"
        sheet[f"H{row}"] = f"=MAX(_xlfn.NORM.INV(RAND(),2.5,1),0)*C{row}"
    sheet["J1"] = f"=MAX(G2:G{last})"
    sheet["J2"] = f"=SUM(H2:H{last})"
    sheet["J3"] = f'=COUNTIF(B2:B{last},"<="&L3)-COUNTIF(F2:F{last},"<="&L3)'
    return book


def coffee_by_hand(customers, rng, trials):
    arrival, leaves, longest, revenue, present = np.zeros((5, trials))
    closing = 0.08 * customers
    for _ in range(customers):
        arrival += -np.log(rng.random(trials)) / 5
        is_open = arrival <= closing
        start = np.maximum(arrival, leaves)
        leaves = start - np.log(rng.random(trials)) / 12
        longest = np.maximum(longest, (start - arrival) * is_open)
        revenue += np.maximum(2.5 + ndtri(rng.random(trials)), 0) * is_open
        present += is_open & (leaves > closing)
    return np.array([longest, revenue, present])


def binomial():
    """Return a workbook that simulates 20 boxes of 100 phones, each of which may be faulty.

    Its outputs are the number of faulty phones and the number of boxes that contain any.
    """
    book, sheet = new_sheet()
    for column in map(get_column_letter, range(12, 32)):
        sheet[f"{column}1"] = f"=SUM({column}2:{column}101)"
        for row in range(2, 102):
            sheet[f"{column}{row}"] = "=IF(RAND()>0.99,1,0)"
    sheet["J1"] = "=SUM(L1:AE1)"
    sheet["J2"] = '=COUNTIF(L1:AE1,">0")'
    return book


def binomial_by_hand(rng, trials):
    boxes = np.array([(rng.random((100, trials)) > 0.99).sum(axis=0) for _ in range(20)])
    return np.array([boxes.sum(axis=0), (boxes > 0).sum(axis=0)])


DAYS, LIMITS, DEMANDS = 100, [0, 0.1, 0.35, 0.7, 0.9], [0, 2, 4, 6, 9]


def stock():
    """Return a workbook that simulates 100 days of a shop that reorders when its stock is low.

    Its outputs are the profit and the number of days on which demand exceeded the stock.
    """
    book, sheet = new_sheet()
    sheet.append(["demand", "opening", "sold", "short", "closing", "order", "delivery", "profit"])
    for row, (limit, demand) in enumerate(zip(LIMITS, DEMANDS, strict=True), 1):
        sheet[f"L{row}"], sheet[f"M{row}"] = limit, demand
    for row in range(2, DAYS + 2):
        sheet[f"A{row}"] = "=VLOOKUP(RAND(),$L$1:$M$5,2)"
        sheet[f"B{row}"] = 20 if row == 2 else f"=E{row - 1}+G{row - 1}"
        sheet[f"C{row}"] = f"=MIN(A{row},B{row})"
        sheet[f"D{row}"] = f'=IF(A{row}>B{row},"short","ok")'
        sheet[f"E{row}"] = f"=B{row}-C{row}"
        sheet[f"F{row}"] = f'=IF(E{row}<6,"yes","no")'
        sheet[f"G{row}"] = f'=IF(F{row}="yes",RANDBETWEEN(10,20),0)'
        sheet[f"H{row}"] = f"=ROUND(C{row}*4.99-E{row}*0.0371-G{row}*2.5,2)"
    sheet["J1"] = f"=SUM(H2:H{DAYS + 1})"
    sheet["J2"] = f'=COUNTIF(D2:D{DAYS + 1},"short")'
    return book


def stock_by_hand(rng, trials):
    held, profit, short = np.full(trials, 20.0), np.zeros(trials), np.zeros(trials)
    for _ in range(DAYS):
        demand = np.take(DEMANDS, np.searchsorted(LIMITS, rng.random(trials), "right") - 1)
        sold = np.minimum(demand, held)
        short += demand > held
        held = held - sold
        delivery = np.where(held < 6, np.floor(10 + 11 * rng.random(trials)), 0)
        profit += np.round(sold * 4.99 - held * 0.0371 - delivery * 2.5, 2)
        held += delivery
    return np.array([profit, short])


EVENTS, ROOM, NEVER = 500, 6, 1e9


def events():
    """Return a workbook that simulates a queue of limited size, with one row for each event.

    Its outputs are the mean number of customers present and the number who were turned away.
    """
    book, sheet = new_sheet()
    sheet.append(["clock", "event", "present", "next arrival", "next departure", "lost", "area"])
    sheet.append([0, "start", 0, "=-LN(RAND())", NEVER, 0, 0])
    for row in range(3, EVENTS + 3):
        q = row - 1
        sheet[f"A{row}"] = f"=MIN(D{q}:E{q})"
        sheet[f"B{row}"] = f'=IF(D{q}>E{q},"leaves",IF(C{q}<{ROOM},"joins","balks"))'
        sheet[f"C{row}"] = f'=C{q}+(B{row}="joins")-(B{row}="leaves")'
        sheet[f"D{row}"] = f'=IF(B{row}="leaves",D{q},A{row}-LN(RAND()))'
        sheet[f"E{row}"] = (
            f'=IF(C{row}=0,$E$2,IF(OR(B{row}="leaves",C{q}=0),A{row}-0.9*LN(RAND()),E{q}))'
        )
        sheet[f"F{row}"] = f'=F{q}+IF(B{row}="balks",1,0)'
        sheet[f"G{row}"] = f"=G{q}+C{q}*(A{row}-A{q})"
    sheet["J1"], sheet["J2"] = f"=G{EVENTS + 2}/A{EVENTS + 2}", f"=F{EVENTS + 2}"
    return book


def events_by_hand(rng, trials):
    clock, present, lost, area = np.zeros((4, trials))
    arrival, departure = -np.log(rng.random(trials)), np.full(trials, NEVER)
    for _ in range(EVENTS):
        now, leaves = np.minimum(arrival, departure), arrival > departure
        joins, starts = ~leaves & (present < ROOM), leaves | (present == 0)
        area += present * (now - clock)
        clock, present, lost = now, present + joins - leaves, lost + ~(leaves | joins)
        arrival = np.where(leaves, arrival, now - np.log(rng.random(trials)))
        departure = np.where(starts, now - 0.9 * np.log(rng.random(trials)), departure)
        departure[present == 0] = NEVER
    return np.array([area / clock, lost])


CUSTOMERS = 500


def in_system():
    """Return a workbook of a queue in which each arrival counts the customers still present.

    Its outputs are the mean and the maximum of those counts.
    """
    book, sheet = new_sheet()
    sheet.append(["arrival", "finds", "leaves"])
    sheet.append([0, 0, 0])
    for row in range(3, CUSTOMERS + 3):
        sheet[f"A{row}"] = f"=A{row - 1}-LN(RAND())"
        sheet[f"B{row}"] = f'=COUNTIF($C$2:C{row - 1},">"&A{row})'
        sheet[f"C{row}"] = f"=IF(B{row}=0,A{row},C{row - 1})-0.8*LN(RAND())"
    sheet["J1"], sheet["J2"] = (f"={name}(B3:B{CUSTOMERS + 2})" for name in ("AVERAGE", "MAX"))
    return book


def in_system_by_hand(rng, trials):
    arrival, leaves = np.zeros(trials), np.zeros((CUSTOMERS + 1, trials))
    finds = np.empty((CUSTOMERS, trials))
    for k in range(CUSTOMERS):
        arrival -= np.log(rng.random(trials))
        finds[k] = (leaves[: k + 1] > arrival).sum(axis=0)
        leaves[k + 1] = np.maximum(arrival, leaves[k]) - 0.8 * np.log(rng.random(trials))
    return np.array([finds.mean(axis=0), finds.max(axis=0)])


MODELS = {
    "coffee": Model(partial(coffee, 100), partial(coffee_by_hand, 100), ("J1", "J2", "J3")),
    "binomial": Model(binomial, binomial_by_hand, ("J1", "J2")),
    "stock": Model(stock, stock_by_hand, ("J1", "J2")),
    "coffee_x10": Model(
        partial(coffee, 1000), partial(coffee_by_hand, 1000), ("J1", "J2", "J3"), 10
    ),
    "events": Model(events, events_by_hand, ("J1", "J2"), 5),
    "in_system": Model(in_system, in_system_by_hand, ("J1", "J2"), 10),
}
