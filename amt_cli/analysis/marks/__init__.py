"""The marks that say how a written part was played. A wrong mark is worse than none, so each needs clear playing."""
