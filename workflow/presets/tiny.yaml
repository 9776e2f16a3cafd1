# All three studies at the smallest useful size, to check an installation or a cluster. Its numbers mean nothing.
name: tiny
embedding: {threads: 1}
simulations: {seeds: 2, per_type: 8, monte_carlo_points: 100, sample_size: 80, max_components: 5, restarts: 2}
text:
  data: scipy-docstrings
  model: sentence-transformers/all-MiniLM-L6-v2
  shards: 2
  projection_size: 30
  train_size: 100
  test_size: 60
  repeats: 2
  stratify: true
  max_neighbors: 3
  monte_carlo: {batch: 50, max_points: 100}
  word2vec: {dimension: 8, epochs: 1}
  xgboost: {folds: 2, max_rounds: 3}
images: {vectors: digits, sample_size: 100, projection_size: 30, max_components: 4, restarts: 2, repeats: 2}
