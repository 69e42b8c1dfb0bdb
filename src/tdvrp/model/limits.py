"""The largest input accepted. docs/input.md gives the reasons."""

MAX_CUSTOMERS = 2_000
MAX_PERIODS = 300
MAX_ROAD_CLASSES = 100
MAX_TIME = 10_000_000
MIN_SPEED = 1e-4
MAX_SPEED = 1e4
MAX_FILE_BYTES = 100 * 2**20
