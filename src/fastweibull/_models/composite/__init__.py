"""What the models that are made of several Weibulls share."""
