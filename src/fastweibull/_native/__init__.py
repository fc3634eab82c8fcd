"""The bridge to C, the records that cross it, and what everything else needs first."""
