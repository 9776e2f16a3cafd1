# Every stage on data that comes with the installed packages. None of it is the paper's data.
name: demo
simulations:
  seeds: 10
text:
  data: scipy-docstrings
  model: packaged-minilm
  shards: 2
  projection_size: 500
  train_size: 350
  test_size: 350
  repeats: 3
images:
  vectors: digits
  sample_size: null
  repeats: 3
