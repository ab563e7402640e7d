"""A check from start to end: cases, evidence, failures, the corpus, fuzzing and replay."""
