"""The page of ``groupdesign serve``. It turns forms into library calls, and computes nothing itself."""
