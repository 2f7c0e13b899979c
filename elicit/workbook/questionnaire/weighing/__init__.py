"""The questionnaire of a common model, which asks for weights and reasons."""
