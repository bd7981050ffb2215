"""Run by the release, this wrote `stored.pickle` and `store`."""

import pickle

import networkx as nx
import pandas as pd

import ednet

rows = pd.DataFrame({"site": "roof", "x": [i % 7 / 2 for i in range(40)], "note": "dry"})
rows["y"] = rows.x + rows.index % 3
problem = ednet.Problem(
    nx.Graph([("roof", "lab", {"capacity": 1})]),
    horizon=10,
    types=[ednet.LabelType("y", log=ednet.Log(rows, model="y ~ x", node="site", rate=2))],
    learners=[ednet.Learner("lab", "y")],
)

if __name__ == "__main__":
    plan = ednet.solve(problem)
    estimator = ednet.Estimator([[1, 0], [0, 1]], horizon=1, prior_variance=1, noise_variance=1)
    with open("stored.pickle", "wb") as file:
        pickle.dump((problem, plan, ednet.Filter(problem, plan), estimator), file, protocol=4)
    ednet.sweep([problem], store="store")
