"""Which inputs to label, for a neural network whose last layer alone is learnt.

With the hidden layers frozen, the network is linear in their output. So those activations are the
features, and the last layer is a Bayesian linear model.
"""

import networkx as nx
import numpy as np
from numpy.typing import NDArray

import ednet

INPUTS, HIDDEN, CANDIDATES = 2, 12, 200

rng = np.random.default_rng(0)
weights, biases = rng.normal(size=(INPUTS, HIDDEN)), rng.normal(size=HIDDEN)


def activations(inputs: NDArray[np.float64]) -> NDArray[np.float64]:
    """The frozen layers. Random ones stand here for those of a trained network."""
    return np.tanh(inputs @ weights + biases)


# Two labs can label any of the candidates, and the far one is the more careful. The model will be
# used in one corner of their range.
candidates = activations(rng.uniform(-2, 2, size=(CANDIDATES, INPUTS)))
in_use = activations(rng.uniform(0, 2, size=(100, INPUTS)))

graph: "nx.Graph[str]" = nx.Graph()
graph.add_edge("far lab", "near lab", capacity=1.0)
graph.add_edge("near lab", "trainer", capacity=3.0)

problem = ednet.Problem(
    graph,
    horizon=200,
    experiments=candidates,
    types=[ednet.LabelType("y", noise_variance=0.5)],
    sources=[
        ednet.Source("near lab", "y", rate=0.5),
        ednet.Source("far lab", "y", rate=0.5, noise_variance=0.1),
    ],
    learners=[ednet.Learner("trainer", "y", prior_variance=1.0, predict_at=in_use)],
)
plans = ednet.compare(problem, ["newton", "max-sum"])["plan"]
for name, plan in plans.items():
    error = plan.learners["prediction_error_after"].item()
    print(f"{name}: the predictions' error falls to {error:.3f}")

rates = plans["newton"].rates.loc["trainer/y"]
print(f"The plan asks for {(rates > 0).sum()} of the {CANDIDATES} inputs.")
