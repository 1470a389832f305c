"""The estimator on survey-shaped cuts of the mocks."""
