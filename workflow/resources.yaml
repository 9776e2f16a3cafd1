# What a cluster job asks for at its first try: [megabytes, minutes]. Each retry doubles both.
# Twice the memory and four times the time that the reference run measured, rounded up.
# Memory has 500 MB more for the job's own Snakemake, or 2,500 MB more where torch may load CUDA, which is an unmeasured
# allowance. Embedding is sized for float32 on a CPU, which is the costliest way.
default: [1000, 10]
compare_scores: [2500, 10]
describe_clusters: [1500, 10]
diagnose_isotropy: [1500, 50]
draw_text: [1500, 10]
embed_images: [6000, 20]
embed_sentences: [6000, 30]
fit_clusterings: [1500, 20]
fit_documents: [2500, 10]
gather_image_vectors: [1500, 10]
gather_sentence_vectors: [2500, 10]
project_documents: [2500, 10]
project_images: [1500, 10]
rank_classifiers: [2500, 10]
read_documents: [1500, 10]
read_images: [1500, 10]
run_controls: [2500, 10]
score_clusterings: [4500, 20]
score_neighbors: [2500, 10]
train_baseline: [1500, 10]
