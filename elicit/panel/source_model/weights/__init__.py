"""The weights of a logic tree, set by set: reading them off the answers, and putting others in their place."""
