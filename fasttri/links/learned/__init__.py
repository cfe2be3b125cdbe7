"""The learned predictor: a logistic model that tells a graph's edges from the ends of its random walks."""

from fasttri.links.learned.predictor import LearnedScorer

__all__ = ["LearnedScorer"]
