"""Generated problems for fastweibull.fit, and an independent judge of its answers. See docs/trust.md."""
