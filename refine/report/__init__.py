"""Reports, and their forms for people and for scripts."""
