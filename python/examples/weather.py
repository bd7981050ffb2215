"""From a log of airport weather in pandas to a plan, the rows to send, and a backtest."""

from pathlib import Path

import networkx as nx
import pandas as pd

import ednet

DATA = Path(__file__).parents[2] / "configs" / "weather"

# The log is the first four weeks of 2013, and the later rows run to the end of June.
past = pd.read_csv(DATA / "log.csv", parse_dates=["when"])
later = pd.read_csv(DATA / "rows.csv", parse_dates=["when"])

# Each airport takes a reading an hour, and the one link to the office carries a tenth of them all.
graph: "nx.Graph[str]" = nx.Graph()
graph.add_edges_from((station, "hub", {"capacity": 1.0}) for station in past["station"].unique())
graph.add_edge("hub", "office", capacity=0.3)

log = ednet.Log(past, model="humid ~ temp * dewp + visib", node="station", time="when", unit="hour")
problem = ednet.Problem(
    graph,
    horizon=24 * 14,
    types=[ednet.LabelType("humidity", log=log)],
    learners=[ednet.Learner("office", "humidity")],
)
plan = ednet.solve(problem)
print(plan.routes[["source", "path", "rate"]])

sent = ednet.Filter(problem, plan).apply(later)
print(f"\nThe filter sends {len(sent)} of {len(later)} rows, such as:\n{sent.head(3)}\n")
print(ednet.backtest(problem, plan, later))
