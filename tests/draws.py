"""The random numbers from which a seeded model is made."""


class Draw:
    """Has an attribute for each unit in `decades`, which gives the powers of ten that it lies
    between. Without `units` each is 1, and the later numbers are the same."""

    def __init__(self, rng, decades, units):
        self.rng = rng
        for name, (least, most) in decades.items():
            power = rng.uniform(least, most)
            setattr(self, name, 10**power if units else 1.0)

    def between(self, low, high):
        return low * (high / low) ** self.rng.random()

    def chance(self, share):
        return self.rng.random() < share
