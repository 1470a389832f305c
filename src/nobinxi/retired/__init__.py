"""Released helpers that the product no longer calls. They stay for the programs that do."""
