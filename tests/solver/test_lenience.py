import numpy as np

import tdvrp
from tdvrp.model.options import Options
from tdvrp.solver.budget import Budget
from tdvrp.solver.pricing.lenience import Lenience
from tdvrp.solver.pricing.memory import Memory
from tdvrp.solver.routes.batch import pad
from tdvrp.solver.routes.network import Network


def test_a_node_heeds_whom_routes_go_on_to_and_others_by_turns():
    network = Network.build(tdvrp.read("R208", 25), tdvrp.Profile([1]), Options())
    memory = Memory(network, 8, Budget())
    lenience, node = Lenience(memory), int(np.argmax(np.count_nonzero(memory.members, axis=1)))
    lenience.learn(pad([(memory.members[node, 2], node, memory.members[node, 7])]))
    heeded = np.array([~lenience.ignored(3)[:, node] & 255 for _ in range(40)])
    assert (np.bitwise_count(heeded) == 3).all()
    assert np.bitwise_and.reduce(heeded).tolist() == [1 << 7, 1 << 2]
    assert np.bitwise_or.reduce(heeded).tolist() == [255, 255]
