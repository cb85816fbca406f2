"""The mathematics: estimators, the one model form and the online engine."""
