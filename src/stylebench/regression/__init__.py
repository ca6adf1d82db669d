"""Did a change make a method worse or slower? Two sides, their verdicts, and how they are shown."""
