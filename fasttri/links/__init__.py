"""Link prediction by seeded nonlinear diffusion, the usual baselines, and their evaluation."""

from fasttri.links.evaluation import evaluate_links, split_edges
from fasttri.links.methods import METHODS
from fasttri.links.prediction import predict_links, seeded_diffusion, similarity, suggest_links

__all__ = [
    "METHODS",
    "evaluate_links",
    "predict_links",
    "seeded_diffusion",
    "similarity",
    "split_edges",
    "suggest_links",
]
