"""The default model: a detection-time distribution, times a latent rate, with overdispersed counts."""
