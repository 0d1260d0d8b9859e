"""The treatments' names, and treatments that are combinations of factors."""
