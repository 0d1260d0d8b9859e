"""What every package needs: errors, limits, files, wording and late loading. It knows nothing of designs."""
