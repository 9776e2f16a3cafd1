"""What is behind `ClusterModel`: the fit, the names, the saved model and its report."""
