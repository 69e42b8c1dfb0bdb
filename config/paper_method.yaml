# The paper's own algorithm beside the exact one, under the paper's limit.
methods: [exact, paper]
time_limit: 10h
