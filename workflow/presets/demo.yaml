# All three studies on data that comes with the installed packages. None of it is the paper's data.
name: demo
embedding:
  threads: 1   # So little is embedded that a shard should not wait for all cores.
simulations:
  seeds: 72   # the fewest that can rule a picture out
  variant_seeds: 10
text:
  data: scipy-docstrings
  model: sentence-transformers/all-MiniLM-L6-v2
  shards: 1
  projection_size: 500
  train_size: 350
  test_size: 350
  repeats: 3
images:
  vectors: digits
  sample_size: null
  repeats: 3
