"""The linear map from the template to a character's own vertices."""
