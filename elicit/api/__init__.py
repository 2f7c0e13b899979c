"""The functions behind the commands. `elicit` exports those that are public."""
