"""Areas whose ruptures have a strike, as tables of ring by direction."""
