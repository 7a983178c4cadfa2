"""Drawing, in one style. Figures are made without pyplot, so no window opens and no state is shared."""
