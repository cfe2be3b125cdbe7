"""Link prediction by a learned model, seeded diffusions and the usual baselines, and its evaluation."""

from fasttri.links.evaluation import evaluate_links
from fasttri.links.forecast import forecast_links
from fasttri.links.methods import METHODS
from fasttri.links.prediction import predict_links, seeded_diffusion, similarity, suggest_links
from fasttri.links.splits import split_edges

__all__ = [
    "METHODS",
    "evaluate_links",
    "forecast_links",
    "predict_links",
    "seeded_diffusion",
    "similarity",
    "split_edges",
    "suggest_links",
]
