"""Loss and risk from debris flows."""
