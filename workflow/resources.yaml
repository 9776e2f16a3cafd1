default: [1000, 10]
