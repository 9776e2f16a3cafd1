# The run behind results/reference/: the paper's settings, on local copies of its data.
# docs/reproducing.md says what belongs in inputs/.
name: paper.local # A name made from a user's file has no dot, so this one is never taken.
text:
  data: [inputs/medical_tc_train.csv, inputs/medical_tc_test.csv]
  data_name: Medical Abstracts TC Corpus
images:
  data: inputs/cifar10
  data_name: CIFAR-10
