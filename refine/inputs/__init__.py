"""What inputs there are: how they are listed, drawn, shrunk and written as JSON."""
