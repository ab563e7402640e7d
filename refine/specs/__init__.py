"""`Spec`, and the judges of a predicate and of a program. The judge of operations is in objects/."""
