"""The contract that every result keeps: its questions, its printout and its stored state."""
