"""A generator of stylised heads with known landmarks, for training and as samples. Inside it, lengths are in mm."""
