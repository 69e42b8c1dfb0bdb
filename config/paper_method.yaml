# The paper's own algorithm beside the exact one, under the paper's limit.
methods: [exact, paper]
# Each seed makes other choices where the paper leaves them open. The audit reads their spread.
paper_seeds: [0, 1, 2, 3]
time_limit: 10h
