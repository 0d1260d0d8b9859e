"""What every package needs: errors, limits, files and wording. It knows nothing of designs."""
