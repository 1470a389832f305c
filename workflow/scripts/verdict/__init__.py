"""The paper's central claim, from the figures' boxes and their twins."""
