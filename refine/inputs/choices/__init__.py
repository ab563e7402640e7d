"""Making values choice by choice. Strategies and type hints both do, and so get the same strong inputs."""
