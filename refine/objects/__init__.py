"""The inputs of an object's spec: scripts of its operations. A result lists what each step returned."""
