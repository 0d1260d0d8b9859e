"""The searches that made the shipped tables. ``python -m groupdesign.constructions.finders NAME``
prints one.
"""
