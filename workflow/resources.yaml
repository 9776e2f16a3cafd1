# What a cluster job asks for at its first try: [megabytes, minutes]. Each retry doubles both.
# About twice the memory and three times the time measured on one core (docs/performance.md), scaled to the paper's
# sizes. Each run's provenance.json has its own measurements.
default: [1000, 10]
check_sentence_model: [4000, 10]
check_image_model: [4000, 10]
embed_sentences: [4000, 60]
embed_images: [4000, 90]
gather_sentence_vectors: [3000, 10]
import_sentence_vectors: [3000, 10]
read_images: [2000, 10]
fit_documents: [4000, 10]
measure_distances: [2000, 10]
train_baseline: [1500, 10]
project_documents: [1500, 10]
project_images: [3000, 30]
score_clusterings: [1500, 10]
