"""Live pictures of what an expert's answers mean, made of formulas and native charts."""
