"""A plain class as the model of a map, and a map with buckets."""


class Model:
    def __init__(self):
        self.entries = {}

    def put(self, key: int, value: int) -> None:
        self.entries[key] = value

    def get(self, key: int) -> int | None:
        return self.entries.get(key)

    def remove(self, key: int) -> bool:
        return self.entries.pop(key, None) is not None

    def size(self) -> int:
        return len(self.entries)


class Buckets:
    def __init__(self):
        self.buckets = [{} for _ in range(8)]

    def put(self, key, value):
        self.buckets[key % 8][key] = value

    def get(self, key):
        return self.buckets[key % 8].get(key)

    def remove(self, key):
        return self.buckets[key % 8].pop(key, None) is not None

    def size(self):
        return sum(map(len, self.buckets))
